"""The problem and its answer as plain data: networks, flows, utilities, options and routings."""
