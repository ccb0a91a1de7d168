"""What to buy: the cheapest modules that carry the traffic in every scenario."""
