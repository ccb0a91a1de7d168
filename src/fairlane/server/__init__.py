"""The live what-if page: `session` answers scenarios, and `app` is their JSON interface."""
