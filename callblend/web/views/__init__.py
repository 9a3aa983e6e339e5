"""Results as what the templates show: sentences, tables and the geometry of charts."""
