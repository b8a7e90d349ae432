"""Studies that are made from results: accounts, comparisons, sweeps, scores and backtests."""
