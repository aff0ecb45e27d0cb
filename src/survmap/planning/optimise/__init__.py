"""From survivable routes to the best that can be found, by objective."""
