from fairlane.reports.figures.study import draw_study as draw_study
