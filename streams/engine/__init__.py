"""The one engine: a pure function of a partition's state, a batch and the day."""
