"""What combines the search and the model: auto, exact, proofs, wavelengths and repair."""
