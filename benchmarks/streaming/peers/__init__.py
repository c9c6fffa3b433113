"""Our scoring code in other stream processors. Each runs as a process of its own."""
