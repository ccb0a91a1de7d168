"""Two ways to solve the small LP from a basis: a dense one for few rows, and HiGHS."""
