"""Studies that are made from results: accounts, comparisons, sweeps and scores."""
