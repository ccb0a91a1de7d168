"""Plan files: an allocation as JSON that stands alone."""
