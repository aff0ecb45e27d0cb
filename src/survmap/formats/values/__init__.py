"""What a cell may hold, whatever its role."""
