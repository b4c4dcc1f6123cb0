"""From files to observations: reading, validation, repair and when each value became known."""
