"""The `callblend` command: options in, reports out."""
