"""The Kafka runtime: a Faust worker that owns its commit."""
