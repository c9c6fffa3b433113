"""Formats what commands print on stdout and stderr."""
