"""The three ways to run the engine: in a batch, embedded on SQLite, and on Kafka."""
