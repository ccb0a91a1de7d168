"""Routing given rates by column generation, or finding the prices that prove it impossible."""
