"""survmap's own search: an initial solution, the weighted-cut search, and local search on each cost."""
