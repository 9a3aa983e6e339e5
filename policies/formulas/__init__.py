"""Closed forms, approximations and the matrix-geometric solution of Model PM."""
