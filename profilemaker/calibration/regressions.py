"""The papers' regressions, at their public import path."""

from profilemaker.colour_models.regressions import (
    REGRESSIONS,
    Regression,
    fit_regression,
)
from profilemaker.options import RegressionMethod

__all__ = ["REGRESSIONS", "Regression", "RegressionMethod", "fit_regression"]
