"""Lower bounds: the linear relaxation, the Lagrangian bound, and what its prices rule out."""
