"""Files to records. One reader serves every command that takes files."""
