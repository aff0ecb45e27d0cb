"""The problem: its parts, their rules, and its file."""
