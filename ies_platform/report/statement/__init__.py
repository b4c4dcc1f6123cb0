"""The carbon statement of a month or a year."""
