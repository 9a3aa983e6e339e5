"""`export`: the decision process in forms that other solvers read."""
