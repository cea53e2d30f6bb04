"""The deployed bus: a Kafka topic for each service, and a partition of it for each shard."""
