"""What every HTTP API has in common: access, problems, paging and operations."""
