"""Saving outputs: their kinds, and the one rule for what they may replace."""
