"""What a network lacks, and the least to add."""
