"""Routing policies, their figures and the searches for the best ones. Internal to callblend."""
