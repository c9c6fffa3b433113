"""`creditstream score`."""
