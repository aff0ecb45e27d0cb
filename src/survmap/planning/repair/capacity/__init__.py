"""Added capacity, for a network that stays connected but is overloaded."""
