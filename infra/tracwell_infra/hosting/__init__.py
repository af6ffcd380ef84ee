"""Running the services: all in one process, or one replica; their databases and backups."""
