"""From the files that people have to networks, flows and histories, and back to plain tables."""
