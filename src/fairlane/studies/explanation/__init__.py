"""Why flows get no more, and which upgrades would help."""
