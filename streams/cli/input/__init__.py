"""How commands load their input, and where they send it."""
