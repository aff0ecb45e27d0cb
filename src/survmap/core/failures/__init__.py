"""What each failure takes down, and what that does to the routers and the loads."""
