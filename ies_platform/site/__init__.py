"""The site file: its schema, units and messages, and the local calendar."""
