"""The vocabulary: problems, mappings, results and errors. Immutable, and validated once."""
