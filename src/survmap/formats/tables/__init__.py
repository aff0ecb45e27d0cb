"""Rows and cells, as people save them."""
