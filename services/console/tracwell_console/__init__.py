"""Web pages, and one front door to every service's API. It has no database."""
