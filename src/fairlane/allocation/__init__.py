"""A solved problem as users see it: tables, summaries and plan files."""
