"""What a mapping is worth: its loads and its downtime."""
