"""Routes, maps and figures for other programs."""
