"""The values of each role: what the cells of its columns say."""
