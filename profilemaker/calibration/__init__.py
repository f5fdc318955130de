"""Keeps the public import path `profilemaker.calibration.regressions`."""
