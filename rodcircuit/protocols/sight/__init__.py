"""The threshold of seeing: by an observer of a circuit, and from a table of frequencies of seeing."""
