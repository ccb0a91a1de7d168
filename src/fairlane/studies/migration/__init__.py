"""Safe steps from one plan to another."""
