"""One module for each thing worked out: it loads the facts and calls the model."""
