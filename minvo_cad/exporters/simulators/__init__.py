"""Writing cells as a simulator's bodies."""
