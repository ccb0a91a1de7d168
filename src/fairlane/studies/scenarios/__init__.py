"""Listing what may fail, and running a study under each scenario."""
