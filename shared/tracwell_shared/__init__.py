"""What every Tracwell service shares: contracts, storage, transports, runtime and access."""
