"""The built-in classes of equipment, and how a type comes by what its class knows."""
