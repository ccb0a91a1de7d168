"""Exact multi-path utility max-min fair bandwidth allocation, with a proof."""
