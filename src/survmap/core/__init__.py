"""A problem in integers: what every solver shares, and the verifier."""
