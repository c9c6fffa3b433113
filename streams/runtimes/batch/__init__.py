"""Batch scoring: in memory, or for large input in shards that several processes share."""
