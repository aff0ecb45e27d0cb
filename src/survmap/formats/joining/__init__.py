"""From layers and the tables beside them to the parts of a problem."""
