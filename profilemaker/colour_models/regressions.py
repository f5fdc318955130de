"""Linear RGB to colour by the papers' regressions, which need no model of the dyes.

"linear" is eq. 25 of Sharma 2000. The others are from "Colorimetric and spectral characterization
of a color scanner using local statistics" (J. Imaging Sci. Technol. 48, 342, 2004).
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import get_args

import numpy as np

from profilemaker.aliases import Array, Indices
from profilemaker.colorimetry.lab import compress
from profilemaker.colorimetry.viewing import Viewing
from profilemaker.colour_models.folds import others, random_folds
from profilemaker.errors import InputError, UsageError
from profilemaker.media.inversion import Solver
from profilemaker.options import RegressionMethod
from profilemaker.scanner.known import KnownScanner
from profilemaker.scanner.model import Scanner
from profilemaker.table.tabulation import Prediction

REGRESSIONS: tuple[RegressionMethod, ...] = get_args(RegressionMethod)

# The paper uses 40 and 20 neighbours at full weight. Ours fade out, so it takes more to match.
_POLYNOMIAL_NEIGHBOURS = 60
_WIENER_NEIGHBOURS = 30
# How hard a local fit is drawn to the global one, as a share of one neighbour's weight.
_SHRINKAGE = 0.01
# Colours evaluated together, to bound the memory.
_BLOCK_ROWS = 2048

# From (m, 3) colours and their (m, k, 3) neighbours, the neighbours' terms and the colours' own.
_LocalTerms = Callable[[Array, Array], tuple[Array, Array]]


@dataclass(frozen=True, eq=False)
class Regression:
    """A fitted map from (m, 3) linear RGB to XYZ or, if it has `weights`, to spectra."""

    predict: Callable[[Array], Array]
    weights: Array | None = None  # (bands, 3)

    @property
    def is_spectral(self) -> bool:
        """Whether it gives spectra."""
        return self.weights is not None

    def xyz(self, linear_rgb: Array) -> Array:
        """Return (m, 3) XYZ, never negative."""
        predicted = self.predict(linear_rgb)
        return np.maximum(predicted if self.weights is None else predicted @ self.weights, 0)

    def spectra(self, linear_rgb: Array) -> Array:
        """Return (m, bands) spectra. A linear model's can dip below zero for vivid colours."""
        if not self.is_spectral:
            raise UsageError("A polynomial gives colours, not spectra. Use a Wiener method.")
        return self.predict(linear_rgb)


def fit_regression(
    method: RegressionMethod,
    linear_rgb: Array,
    xyz: Array,
    spectra: Array,
    *,
    weights: Array,
    sensitivities: Array | None = None,
) -> Regression:
    """Fit (n, 3) linear RGB to (n, 3) XYZ, or to (n, bands) spectra that `weights` turn into XYZ.

    Only "linear" uses the scanner's (bands, 3) `sensitivities`, and it needs no readings.
    """
    if method not in REGRESSIONS:
        raise UsageError(f"Unknown regression {method!r}. Use one of {', '.join(REGRESSIONS)}.")
    if method == "linear":
        if sensitivities is None:
            raise UsageError("The linear method needs the scanner's sensitivities.")
        basis = np.linalg.svd(spectra, full_matrices=False)[2][: sensitivities.shape[1]]
        matrix = np.linalg.pinv(basis @ sensitivities) @ basis
        return Regression(lambda rgb: rgb @ matrix, weights)

    if method.endswith("wiener"):
        predict = _global_fit(lambda rgb: rgb, linear_rgb, spectra)
        if method == "local-wiener":
            predict = _local_fit(predict, _wiener_terms, _WIENER_NEIGHBOURS, linear_rgb, spectra)
        return Regression(predict, weights)

    predict = _global_fit(_quadratic, linear_rgb, xyz)
    if method == "local-polynomial":
        predict = _local_fit(predict, _polynomial_terms, _POLYNOMIAL_NEIGHBOURS, linear_rgb, xyz)
    return Regression(predict)


def _global_fit(
    terms: Callable[[Array], Array], linear_rgb: Array, values: Array
) -> Callable[[Array], Array]:
    """Least squares over all the patches: eq. 12, and the Wiener-Hopf equation, 15."""
    design = terms(linear_rgb)
    if len(design) < design.shape[1]:
        raise InputError(
            f"{len(design)} patches are too few for this method, which needs {design.shape[1]}. "
            "Use a larger target, or the default method.",
            code="too-few-patches",
        )
    matrix = np.linalg.lstsq(design, values)[0]
    return lambda rgb: terms(rgb) @ matrix


def _local_fit(
    overall: Callable[[Array], Array],
    terms: _LocalTerms,
    count: int,
    linear_rgb: Array,
    values: Array,
) -> Callable[[Array], Array]:
    """Refit the global model's errors among each colour's neighbours.

    A neighbour's weight falls to zero as it is about to be replaced, so the map has no jumps. Far
    outside the gamut all the weights are small, and the global model takes over.
    """
    from scipy.spatial import KDTree

    # The paper measures nearness in linear RGB, where all the shadows are close together.
    tree, errors = KDTree(compress(linear_rgb)), values - overall(linear_rgb)
    count = min(count, len(values) - 1)

    def correction(rgb: Array) -> Array:
        distances, rows = tree.query(compress(rgb), count + 1)
        distances, rows = np.asarray(distances), np.asarray(rows)[:, :-1]
        closeness = (1 - (distances[:, :-1] / (distances[:, -1:] + 1e-12)) ** 2) ** 2
        neighbours = linear_rgb[rows]
        spread = _spread(neighbours - rgb[:, None], closeness)
        design, own = terms(rgb / spread, neighbours / spread[..., None])
        weighted = design * closeness[..., None]
        gram = weighted.mT @ design + _SHRINKAGE * np.eye(design.shape[-1])
        shares = weighted @ np.linalg.solve(gram, own[..., None])
        blended: Array = (shares.mT @ errors[rows])[:, 0]
        return blended

    def predict(rgb: Array) -> Array:
        blocks = np.array_split(rgb, len(rgb) // _BLOCK_ROWS + 1)
        corrections: Array = np.concatenate([correction(block) for block in blocks])
        return overall(rgb) + corrections

    return predict


def _quadratic(rgb: Array) -> Array:
    """The ten terms of eq. 11, the constant first."""
    constant = np.ones_like(rgb[..., :1])
    return np.concatenate([constant, rgb, rgb * rgb, rgb * rgb[..., [1, 2, 0]]], axis=-1)


def _polynomial_terms(rgb: Array, neighbours: Array) -> tuple[Array, Array]:
    """About the colour itself, so that shrinkage flattens the fit and does not extrapolate it."""
    return _quadratic(neighbours - rgb[:, None]), _quadratic(np.zeros_like(rgb))


def _wiener_terms(rgb: Array, neighbours: Array) -> tuple[Array, Array]:
    return neighbours, rgb


def _spread(offsets: Array, closeness: Array) -> Array:
    """The (m, 1) size of each neighbourhood, which makes the shrinkage alike in light and dark."""
    squares = np.sum(closeness * np.mean(offsets**2, axis=2), axis=1, keepdims=True)
    spread: Array = np.sqrt((squares + 1e-18) / (closeness.sum(axis=1, keepdims=True) + 1e-9))
    return spread


@dataclass(frozen=True, eq=False)
class Regressed:
    """Regresses colour on linearised device values: a target's, or a simulated scan of a medium."""

    method: RegressionMethod
    scanner: Scanner
    rgb: Array
    spectra: Array
    xyz: Array  # D50
    known: KnownScanner | None = None  # if these are its target's readings
    physical_share: None = None

    def predict(
        self, rgb: Array, viewings: Sequence[Viewing], solver: Solver = "accelerated"
    ) -> Prediction:
        """Return the colours of (n, 3) device values under each viewing."""
        every = np.arange(len(self.rgb))
        return Prediction(
            np.stack([self._xyz(self.scanner, every, rgb, each) for each in viewings])
        )

    def held_out(self, viewing: Viewing) -> Array:
        """Return each patch's colour by a regression that did not see it."""
        assert self.known is not None
        xyz = np.empty_like(self.xyz)
        for rows in random_folds(self.xyz):
            xyz[rows] = self._xyz(
                self.known.without(rows), others(rows, len(xyz)), self.rgb[rows], viewing
            )
        return xyz

    def _xyz(self, scanner: Scanner, rows: Indices, rgb: Array, viewing: Viewing) -> Array:
        known = self.xyz if viewing.is_standard else self.spectra @ viewing.pcs_weights
        regression = fit_regression(
            self.method,
            scanner.linearise(self.rgb[rows]),
            known[rows],
            self.spectra[rows],
            weights=viewing.pcs_weights,
            sensitivities=scanner.sensitivities,
        )
        return regression.xyz(scanner.linearise(rgb))
