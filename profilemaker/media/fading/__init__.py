"""Faded film and paper: the loss of dyes, how much it is, and its reversal."""
