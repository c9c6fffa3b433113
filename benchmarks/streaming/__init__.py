"""Benchmarks the Kafka worker, its peers and the engine alone (`make bench`). docs/benchmarks.md gives the method."""
