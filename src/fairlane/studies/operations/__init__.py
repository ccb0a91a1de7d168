"""Questions about a plan: failures, explanations, upgrades and differences."""
