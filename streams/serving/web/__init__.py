"""The live service's HTTP API, console and probes."""
