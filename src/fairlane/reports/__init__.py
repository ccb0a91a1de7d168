"""Pictures of results: the HTML report and Matplotlib figures."""
