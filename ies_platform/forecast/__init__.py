"""Forecasts of whatever is not known ahead."""
