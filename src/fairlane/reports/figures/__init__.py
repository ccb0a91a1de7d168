"""Matplotlib figures. Each `plot_` function draws on `ax`, or a new figure, and returns it."""
