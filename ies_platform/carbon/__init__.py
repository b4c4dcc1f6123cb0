"""Carbon flow tracing and the state of carbon of stores."""
