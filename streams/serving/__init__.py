"""The user-facing side of a live service: the read model, the API and console, and notifications."""
