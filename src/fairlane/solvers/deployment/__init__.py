"""Fitting a solved routing to an operator's wishes: little churn, and router limits."""
