"""Traffic between nodes, estimated from what the links carried."""
