"""A plan as segment routing policies, and their configurations."""
