"""Optimise four morning hours of the 73-bus example, and check the bids by clearing them."""

import pybid

case = pybid.example("rts").select(periods=slice(7, 11))
result = pybid.optimize_bids(case, prices=[0, 22, 30])
print(result)
print(result.bids.head(6))

outcome = pybid.clear_markets(case, result.bids)
print(f"Cleared afresh, the bids cost {outcome.cost:,.2f}.")
print(outcome.day_ahead_prices.mean(axis=1).rename("mean day-ahead price"))
