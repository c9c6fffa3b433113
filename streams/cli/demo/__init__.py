"""`creditstream demo`."""
