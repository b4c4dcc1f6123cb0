"""Networks read from tables, which become ordinary nodes and components."""
