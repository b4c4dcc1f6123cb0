"""Controllers, settlement and the state that one day leaves to the next."""
