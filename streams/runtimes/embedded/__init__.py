"""The embedded runtime: the engine over one SQLite file."""
