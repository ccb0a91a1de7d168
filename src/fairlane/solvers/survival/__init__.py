"""Rates that survive: each failure either routes them, or gives cuts that bind them."""
