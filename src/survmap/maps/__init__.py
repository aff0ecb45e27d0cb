"""Geometry: joining drawn lines, shared trenches and disasters."""
