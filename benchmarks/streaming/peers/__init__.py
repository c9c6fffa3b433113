"""Runs our scoring code in other stream processors (the peers), each as a process of its own."""
