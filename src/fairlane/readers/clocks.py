"""Forwards to `fairlane.readers.assembly.clocks`."""

from fairlane.readers.assembly.clocks import find_zone, regular_times

__all__ = ["find_zone", "regular_times"]
