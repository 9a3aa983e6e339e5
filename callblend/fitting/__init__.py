"""Estimates from a log of calls: arrivals, the stages of a call and their shapes, and patience."""
