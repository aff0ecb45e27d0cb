"""New IP links where any two routers may be linked: which are needed, and how few will do."""
