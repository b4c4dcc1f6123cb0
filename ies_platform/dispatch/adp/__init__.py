"""Approximate dynamic programming: what the state after each step is worth, learnt from scenarios."""
