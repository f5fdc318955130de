"""Gaussian-process regression of what a model leaves unexplained, over the device's colours.

The covariance is a sum of parts: broad and fine variation, a linear trend, and extra freedom on
the faces of the RGB cube, where clipping hides a channel. The data set the variance of each.
Equation numbers are those of Rasmussen and Williams, Gaussian Processes for Machine Learning;
`alpha` is their K⁻¹ y.
"""

from dataclasses import dataclass
from itertools import compress

import numpy as np

from profilemaker.aliases import Array, Indices, Mask
from profilemaker.charts.clipping import CLIP_DEPTHS
from profilemaker.charts.readings import spread_out
from profilemaker.convex.cholesky import inverse_root
from profilemaker.parallel import in_parallel

# Beyond these counts the parts' variances come from a sample, and the fit from fewer centres.
_MOST_TO_LEARN_FROM, _MOST_CENTRES = 400, 640
_ROUNDS, _WARM_ROUNDS = 3, 1
# A patch is damaged if the others miss it by this many variances (five standard deviations).
_DAMAGED = 25.0
# A part that no patch has this much of is left out: its variance would be a wild extrapolation.
_LEAST_PRESENCE = 0.1
_BLOCK_ROWS = 1024  # a block of covariances then stays in the processor's cache

# Columns of `_features`.
_ONE, _TREND = slice(0, 1), slice(0, 4)
_CLIPPED = [slice(first, first + 3) for first in range(4, 16, 3)]
# Each part is a kernel (0 broad, 1 fine, 2 constant) times the inner product of some features.
_PARTS = (
    [(0, _ONE), (1, _ONE), (2, _TREND)]
    + [(0, at) for at in _CLIPPED]
    + [(1, at) for at in _CLIPPED[:2]]
)
# Length scales, where black to white is 1.
BROAD, FINE = 0.5, 0.15


@dataclass(frozen=True, eq=False)
class Sites:
    """Colours at which a process is known or wanted."""

    places: Array  # (n, 3) roughly uniform to the eye; black to white is 1
    rgb: Array  # as shares of the values at which the channels clip

    def take(self, rows: Indices | slice) -> "Sites":
        """Return some of the sites."""
        return Sites(self.places[rows], self.rgb[rows])


@dataclass(frozen=True, eq=False)
class Field:
    """A smooth function of colour, with any number of outputs."""

    centres: Sites
    weights: Array  # (kernels, centres, features, outputs)

    def at(self, sites: Sites) -> Array:
        """Return the (n, outputs) values."""
        *varying, constant = self.weights
        centres, places = (each.places.astype(np.float32) for each in (self.centres, sites))
        features = _features(sites.rgb.astype(np.float32))
        # The matrix products take the time, so they leave out the features with no weight.
        used = [np.flatnonzero(each.any(axis=(0, 2))) for each in varying]
        matrices = [
            each[:, kept].reshape(len(centres), -1).astype(np.float32)
            for each, kept in zip(varying, used, strict=True)
        ]

        def block(first: int) -> Array:
            rows = slice(first, first + _BLOCK_ROWS)
            values: Array = features[rows] @ constant.sum(axis=0)
            kernels = matern_pair(places[rows], centres)
            for kernel, matrix, kept in zip(kernels, matrices, used, strict=True):
                sums = (kernel @ matrix).reshape(len(values), len(kept), values.shape[1])
                values += np.einsum("nf,nfo->no", features[rows, kept], sums)
            return values

        return np.vstack(list(in_parallel(block, range(0, len(places), _BLOCK_ROWS))))


@dataclass(frozen=True, eq=False)
class Process:
    """A covariance learnt from residuals, ready to smooth those or others at the same sites."""

    centres: Sites
    variances: Array  # (parts,)
    noise_variances: Array  # (noise's sources,)
    noise: Array  # (n,) variances
    damaged: Mask  # (n,)
    factor: Array  # (centres, n): the precision of the data is 1 / noise - factor.T @ factor
    to_weights: Array  # (centres, centres): from factor @ residuals to the centres' weights

    def field(self, residuals: Array) -> Field:
        """Return the smooth part of (n, outputs) residuals."""
        coefficients = self.to_weights @ (self.factor @ residuals)
        features = _features(self.centres.rgb)
        weights = np.zeros((3, *features.shape, residuals.shape[1]))
        for variance, (kernel, at) in zip(self.variances, _PARTS, strict=True):
            weights[kernel, :, at] += variance * features[:, at, None] * coefficients[:, None]
        return Field(self.centres, weights)

    def held_out(self, residuals: Array, rows: Indices) -> Array:
        """Return what is left of some rows' residuals when only the other rows are used.

        That is the block form of eq. 5.12: ([K⁻¹]ᵢᵢ)⁻¹ [K⁻¹ y]ᵢ.
        """
        own = self.factor[:, rows]
        alpha = residuals[rows] / self.noise[rows, None] - own.T @ (self.factor @ residuals)
        return np.linalg.solve(np.diag(1 / self.noise[rows]) - own.T @ own, alpha)


def learn_process(
    sites: Sites,
    residuals: Array,
    noise_shapes: Array,
    least_noise: float,
    like: Process | None = None,
) -> Process:
    """Find the likeliest covariance of (n, outputs) residuals.

    Their noise is some sum of the (sources, n) `noise_shapes`, plus the variance `least_noise`.
    The search is short if it starts from a process `like` the answer.
    """
    count = len(residuals)
    sample = spread_out(count, _MOST_TO_LEARN_FROM)
    variances, noise_variances = _likeliest_variances(
        sites.take(sample), noise_shapes[:, sample], residuals[sample], least_noise, like
    )
    noise = noise_variances @ noise_shapes + least_noise

    centres = sites.take(spread_out(count, _MOST_CENTRES))
    cross = _covariance(variances, centres, sites)
    inducing = cross if count <= _MOST_CENTRES else _covariance(variances, centres, centres)
    jitter = 1e-8 * np.trace(inducing) / len(inducing) + 1e-4 * least_noise
    whiten = inverse_root(inducing + jitter * np.eye(len(inducing)))
    basis = whiten @ cross
    damaged = np.zeros(count, dtype=bool)
    for _ in range(3):
        scaled = basis / noise
        root = inverse_root(np.eye(len(basis)) + scaled @ basis.T)
        process = Process(
            centres, variances, noise_variances, noise, damaged, root @ scaled, (root @ whiten).T
        )
        alpha = residuals / noise[:, None] - process.factor.T @ (process.factor @ residuals)
        precision = np.maximum(1 / noise - (process.factor**2).sum(axis=0), 1e-6 / noise)
        # The square of each leave-one-out residual over its variance.
        standardised = (alpha**2).mean(axis=1) / precision
        # A bad patch makes its neighbours look a little bad, so take the worst first.
        worst = standardised > max(_DAMAGED, standardised.max() / 4)
        if not worst.any():
            break
        noise, damaged = np.where(worst, 10 * standardised / precision, noise), damaged | worst
    return process


def _likeliest_variances(
    sites: Sites, noise_shapes: Array, residuals: Array, least_noise: float, like: Process | None
) -> tuple[Array, Array]:
    """Climb the marginal likelihood by fixed-point steps that zero its gradient (eq. 5.9):

    variance ← variance × (αᵀ Kᵢ α) / tr(K⁻¹ Kᵢ), for each part Kᵢ of the covariance.
    """
    typical = float(np.median(residuals**2)) + least_noise
    features = _features(sites.rgb)
    present = np.array(
        [(features[:, at] ** 2).sum(axis=1).max() > _LEAST_PRESENCE for _, at in _PARTS]
    )
    kernels = (*matern_pair(sites.places, sites.places), 1)
    flat = np.empty((present.sum(), len(residuals) ** 2))
    for part, (kernel, at) in zip(flat, compress(_PARTS, present), strict=True):
        np.multiply(
            kernels[kernel],
            features[:, at] @ features[:, at].T,
            out=part.reshape(len(residuals), -1),
        )
    variances = np.full(len(flat), np.mean(residuals**2) / 2 + least_noise)
    noise_variances = np.full(len(noise_shapes), 0.3 * typical)
    excess = np.zeros(len(residuals))
    if like and not like.damaged.any():
        variances, noise_variances, rounds = (
            like.variances[present],
            like.noise_variances,
            _WARM_ROUNDS,
        )
    else:
        rounds = _ROUNDS
    for _ in range(rounds):
        covariance = (variances @ flat).reshape(len(residuals), -1)
        root = inverse_root(
            covariance + np.diag(noise_variances @ noise_shapes + least_noise + excess)
        )
        precision = root.T @ root
        alpha, own = precision @ residuals, np.diag(precision)
        seen = alpha @ alpha.T / residuals.shape[1]
        variances = variances * _ratio(flat @ seen.ravel(), flat @ precision.ravel())
        noise_variances = noise_variances * _ratio(noise_shapes @ np.diag(seen), noise_shapes @ own)
        # Damaged patches must not pass for fine variation.
        standardised = np.diag(seen) / own
        excess += np.where(
            standardised > max(_DAMAGED, standardised.max() / 4), 10 * standardised / own, 0
        )
    all_variances = np.zeros(len(_PARTS))
    all_variances[present] = variances
    return all_variances, noise_variances


def _ratio(seen: Array, expected: Array) -> Array:
    return np.clip(seen / np.maximum(expected, 1e-300), 0.1, 10)


def _covariance(variances: Array, first: Sites, second: Sites) -> Array:
    left, right = _features(first.rgb), _features(second.rgb)
    scales = np.zeros((3, left.shape[1]))
    for variance, (kernel, at) in zip(variances, _PARTS, strict=True):
        scales[kernel, at] += variance
    broad, fine = matern_pair(first.places, second.places)
    products = [(left * scale) @ right.T for scale in scales]
    covariance: Array = broad * products[0] + fine * products[1] + products[2]
    return covariance


def _features(rgb: Array) -> Array:
    inside = np.clip(rgb, 0, 1)
    # Falls to exactly zero, so that a channel that never nears an end costs nothing there.
    nearness = [
        np.square(np.square(np.maximum(1 - end / (5 * depth), 0)))
        for depth in CLIP_DEPTHS
        for end in (inside, 1 - inside)
    ]
    return np.hstack([np.ones_like(inside[:, :1]), inside - 0.5, *nearness])


def matern_pair(first: Array, second: Array) -> tuple[Array, Array]:
    """Return the broad and the fine (n, m) covariances of (n, 3) and (m, 3) places.

    broad = (1 + s + s²/3) exp(−s),  s = √5 distance / BROAD   (Matérn 5/2, eq. 4.17)
    fine  = (1 + t) exp(−t),         t = √3 distance / FINE    (Matérn 3/2)

    It works in place, as it runs for every pair of a node and a patch.
    """
    # |a − b|² = a·(−2b) + |a|² + |b|², as one matrix product.
    left = np.c_[first, (first**2).sum(axis=1), np.ones_like(first[:, 0])]
    right = np.c_[-2 * second, np.ones_like(second[:, 0]), (second**2).sum(axis=1)]
    broad = left @ (right.T * (5 / 3 / BROAD**2))  # s²/3
    minus_s = np.sqrt(np.abs(broad, out=broad))
    minus_s *= -(3**0.5)
    minus_t = minus_s * ((3 / 5) ** 0.5 * BROAD / FINE)

    broad -= minus_s
    broad += 1
    broad *= np.exp(minus_s, out=minus_s)
    fine = np.exp(minus_t, out=minus_s)
    fine *= np.subtract(1, minus_t, out=minus_t)
    return broad, fine
