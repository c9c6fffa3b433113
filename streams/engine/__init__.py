"""The scoring engine that every runtime calls: a pure function of a partition's state, a batch and the day."""
