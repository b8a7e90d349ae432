"""Runs independent jobs on local processes, on any executor, or on a Dask cluster."""
