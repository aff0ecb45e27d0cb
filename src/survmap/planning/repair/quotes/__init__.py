"""New IP links from a list of candidates with prices."""
