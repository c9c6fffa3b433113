"""`make bench`: the Kafka worker, its peers and the engine alone. docs/benchmarks.md gives the method."""
