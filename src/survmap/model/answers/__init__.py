"""The answers: routes, verdicts, results and proofs, and the result file."""
