"""Checks a plan with shortest paths and sums alone. It shares no code with the solvers."""
