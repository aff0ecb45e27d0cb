"""What combines the solvers: solve, the table of methods, auto, proofs, wavelengths and repair."""
