"""Traffic assignment: a quick, inexact router that finds cuts and paths ahead of the LP."""
