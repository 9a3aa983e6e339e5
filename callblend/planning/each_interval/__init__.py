"""Each interval on its own, as if it lasted for ever: what a staffing calculator assumes."""
