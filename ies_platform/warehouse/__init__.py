"""DuckDB: the private store, the SQL models and the published snapshot."""
