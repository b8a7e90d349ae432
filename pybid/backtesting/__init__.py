"""Replays past days: bids from what was known the day before, and costs from what happened."""
