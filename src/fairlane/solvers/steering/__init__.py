"""Leaving flows on ECMP, and steering as few as can be. Read `fewest` first."""
