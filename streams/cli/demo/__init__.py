"""`creditstream demo`: its flags, and the demonstration that it runs."""
