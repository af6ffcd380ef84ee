"""Postgres and Kafka as child processes that never outlive their parent."""
