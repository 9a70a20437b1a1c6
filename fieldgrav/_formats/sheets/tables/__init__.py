"""One reader for each kind of table that a typed sheet can hold."""
