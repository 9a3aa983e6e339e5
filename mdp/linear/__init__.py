"""The two linear systems of a Markov chain: its stationary law, and its relative values."""
