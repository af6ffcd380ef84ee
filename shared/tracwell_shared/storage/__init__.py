"""Each service's own Postgres: journal, inbox, and its copy of the facts."""
