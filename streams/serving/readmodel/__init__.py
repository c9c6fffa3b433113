"""The read model: what the API and the console show, built from output events alone."""
