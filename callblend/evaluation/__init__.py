"""`evaluate`, `simulate` and policy files: what a given policy achieves."""
