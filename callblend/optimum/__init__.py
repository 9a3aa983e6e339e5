"""`solve` and `compare`: the optimal policy, and the simple rules beside it."""
