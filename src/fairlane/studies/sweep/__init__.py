"""What breaks: the plan under each of many scenarios."""
