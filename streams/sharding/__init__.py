"""Batch scoring of large input, shared among processes."""
