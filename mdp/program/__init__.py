"""The constrained linear program, and the two ways to solve it."""
