"""`creditstream score`: the command, and its --append mode."""
