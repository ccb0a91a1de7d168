"""Cheapest-path searches: over all paths, within a hop limit, or among listed paths."""
