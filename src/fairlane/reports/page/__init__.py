"""The HTML report: its words, its data, and in `assets/` its template and scripts."""
