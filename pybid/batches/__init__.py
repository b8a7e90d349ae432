"""Runs independent jobs on local processes, on any executor, or on a Dask cluster.

It also spreads one solve over workers. The day-ahead market and the search stay with the caller. Each worker
gets its scenarios once, and keeps their markets warm. In each round it gets one schedule, and returns its
scenarios' costs and their summed cuts. The best bids' dispatches are fetched at the end. Windows, validation
and errors solve further cases, and send each once.

When time is up, or on Ctrl-C, workers stop within their current LP.
"""
