"""Forwards to `fairlane.interchange.writing`."""

from fairlane.interchange.writing import write_flows, write_history, write_links

__all__ = ["write_flows", "write_history", "write_links"]
