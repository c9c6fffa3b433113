"""Reads input files and turns them into event records. One reader serves every command that takes files."""
