"""Traffic engineering: planning from a history, and scoring on other traffic."""
