"""Results as pictures. Each function returns a matplotlib Figure."""
