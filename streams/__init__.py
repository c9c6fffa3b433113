"""The engine, its two runtimes and the command. Internal: programs use the command and the topics."""
