"""The call center simulated agent by agent, and the searches that rest on it."""
