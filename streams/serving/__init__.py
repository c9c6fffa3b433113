"""What users of a live service meet: the read model, the API and console, and notifications."""
