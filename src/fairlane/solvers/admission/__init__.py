"""Admits hard steps whole: decides which flows cross the flat stretches of their utilities."""
