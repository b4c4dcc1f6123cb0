"""Keeping sites up to date unattended: what is due, what is wrong, and who is told."""
