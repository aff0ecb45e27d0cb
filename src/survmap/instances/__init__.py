"""Named plants, and random graphs for both layers."""
