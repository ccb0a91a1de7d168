from fairlane.reports.figures.network import plot_network as plot_network
