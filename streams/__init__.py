"""The engine, its runtimes and the command line. It is internal: programs use the command and the topics."""
