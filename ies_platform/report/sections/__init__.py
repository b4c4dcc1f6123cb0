"""The sections of the report. Each yields nothing where the site has no such results."""
