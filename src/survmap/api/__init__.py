"""The front door: problems from files, names and seeds; the open model; and planned works."""
