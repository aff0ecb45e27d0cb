"""Comparison campaigns: methods by problems, on local processes or a Dask cluster."""
