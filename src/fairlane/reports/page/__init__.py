"""The HTML report: its words, its data, and in `assets/` its template and scripts."""

from fairlane.reports.page.writing import write_report as write_report
