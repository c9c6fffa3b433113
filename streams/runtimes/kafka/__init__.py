"""The Kafka runtime: a Faust worker that commits its own transactions."""
