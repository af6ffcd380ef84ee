"""Tools for those who work on Tracwell. They are no part of the product."""
