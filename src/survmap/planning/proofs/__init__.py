"""Proofs that there is no mapping: finding them, explaining them, and checking them afresh."""
