"""Typical days and capacity plans."""
