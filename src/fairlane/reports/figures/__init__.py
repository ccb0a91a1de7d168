"""Matplotlib figures. Each `plot_` function draws on `ax`, or a new figure, and returns it."""

from fairlane.reports.figures.charts import plot_flow_utility as plot_flow_utility
from fairlane.reports.figures.charts import plot_sweep as plot_sweep
from fairlane.reports.figures.charts import plot_utilities as plot_utilities
