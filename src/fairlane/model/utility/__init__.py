"""Utility functions: how well off a flow is, from 0 to 1, at each rate."""
