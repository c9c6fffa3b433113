"""Loads the input of commands, and sends it to its destination."""
