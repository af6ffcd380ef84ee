"""The two implementations of `runtime.transport.Transport`: Kafka, and one with no broker."""
