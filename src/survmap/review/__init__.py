"""What a planner is shown, worked out: claims checked afresh, dangers, changes and figures."""
