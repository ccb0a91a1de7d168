"""Questions that take many solves: failures, upgrades, schedules and comparisons."""
