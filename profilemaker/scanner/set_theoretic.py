"""One channel's sensitivity by POCS (Sharma and Trussell 1996), or by constrained least squares.

`design` is (patches, unknowns): the target's spectra times the lamp's mixing matrix.
"""

from dataclasses import replace

import numpy as np

from profilemaker.aliases import Array, Mask
from profilemaker.colorimetry.grid import BANDS, WAVELENGTHS
from profilemaker.colorimetry.illuminants import FINE_WAVELENGTHS, matching_functions
from profilemaker.convex.pocs import pocs
from profilemaker.convex.sets import Box, ConvexSet, Polyhedron, ResidualBall, Subspace
from profilemaker.errors import InputError
from profilemaker.scanner.priors import Priors, passive_bound, second_differences, smooth_fit

# The paper's confidence limits: 95 % for the noise variance (eq. 14), 3 sigma for outliers.
_NORMAL_95 = 1.96
_OUTLIER_SIGMAS = 3.0
# A bound taken from the smooth fit leaves this much room, so that the sets overlap.
_ROOM = 1.2
# A bell curve is concave above 61 % of its peak; filters are less regular than that.
_CONCAVE_ABOVE = 0.7
# The hull spans the pass band: over the tails too, it would be a tent across the whole spectrum.
_PASS_BAND_ABOVE = 0.1
_MAX_ROUNDS = 300
_TOLERANCE = 1e-4
# Relative to the spectra: settles what they cannot see, and is far below any scanner's noise.
_RIDGE = 1e-5


def pocs_estimate(
    design: Array, responses: Array, start: Array, priors: Priors, *, unimodal: bool, restart: bool
) -> tuple[Array, bool]:
    """Return a sensitivity in all the sets, and whether one was reached.

    Where the sets barely overlap POCS crawls. It then begins anew at the smooth fit, and at last
    gives up a concave range that was only a guess. With `restart`, it runs once more from the
    concave hull of its answer.
    """
    smooth, noise = smooth_fit(design, responses, passive_bound(design, responses, priors))
    attempts = [(start, priors), (smooth, priors)]
    if priors.concave is None and unimodal:
        top = WAVELENGTHS[_around_peak(smooth[:BANDS], _CONCAVE_ABOVE)]
        guessed = replace(priors, concave=(top[0], top[-1]))
        attempts = [(start, guessed), (smooth, guessed), (smooth, priors)]
    for first, bounds in attempts:
        sets = _constraint_sets(design, responses, bounds, smooth, noise)
        solution = pocs(first[None], sets, max_iterations=_MAX_ROUNDS, tolerance=_TOLERANCE)
        if solution.converged[0]:
            break
    else:
        return solution.points[0], False
    if restart:
        hull = solution.points.copy()
        hull[0, :BANDS] = concave_hull(hull[0, :BANDS])
        again = pocs(hull, sets, max_iterations=_MAX_ROUNDS, tolerance=_TOLERANCE)
        solution = again if again.converged[0] else solution
    return solution.points[0], True


def constrained_estimate(
    design: Array, responses: Array, priors: Priors
) -> tuple[Array, float, bool]:
    """Return the least-squares sensitivity and bias, and whether every response is within bounds.

    The curve is non-negative and passive, and each second difference and each error is bounded
    (eqs. 22-24 of the 2004 paper). If no curve keeps the errors within theirs, it is dropped.
    """
    unknowns = design.shape[1]
    laplacian = second_differences(unknowns)
    passive = passive_bound(design, responses, priors)
    smooth, noise = smooth_fit(design - design.mean(axis=0), responses - responses.mean(), passive)
    errors = responses - design @ smooth
    outlier = _outlier_bound(priors, errors - errors.mean(), noise)
    roughness = np.abs(smooth @ laplacian).max() if priors.roughness is None else priors.roughness

    # The bias is one more unknown, which no bound on the curve touches.
    scale = np.abs(design).max()
    with_bias = np.column_stack([design, np.full(len(design), scale)])
    each = np.eye(unknowns)
    shape = np.pad(np.hstack([-each, each, laplacian, -laplacian]), [(0, 1), (0, 0)])
    shape_bounds = np.repeat([0, passive, roughness], [unknowns, unknowns, 2 * BANDS])
    accuracy = _outlier_set(with_bias, responses, outlier)
    everything = Polyhedron(
        np.hstack([shape, accuracy.normals]), np.append(shape_bounds, accuracy.bounds)
    )
    try:
        found, met = _least_squares_in(everything, with_bias, responses), True
    except ValueError:
        found, met = _least_squares_in(Polyhedron(shape, shape_bounds), with_bias, responses), False
    return np.maximum(found[:-1], 0), float(found[-1] * scale), met


def concave_hull(curve: Array) -> Array:
    """Return the curve with its pass band raised to the least concave curve above it."""
    band = np.flatnonzero(curve >= _PASS_BAND_ABOVE * curve.max())
    hull = curve.copy()
    for first in band:
        for last in band[band > first]:
            span = slice(first, last + 1)
            chord = np.linspace(curve[first], curve[last], last - first + 1)
            hull[span] = np.maximum(hull[span], chord)
    return hull


def _constraint_sets(
    design: Array, responses: Array, priors: Priors, smooth: Array, fitted_noise: float
) -> list[ConvexSet]:
    """The paper's seven sets (eqs. 12-19). The box is last, so that it holds exactly."""
    count, unknowns = design.shape
    laplacian = second_differences(unknowns)
    noise = fitted_noise if priors.noise is None else priors.noise
    radius = noise * np.sqrt(count * (1 + _NORMAL_95 * np.sqrt(2 / count)))
    outlier = _outlier_bound(priors, responses - design @ smooth, noise)
    roughness = priors.roughness
    if roughness is None:
        roughness = _ROOM * float(np.linalg.norm(smooth @ laplacian))

    sets: list[ConvexSet] = [
        ResidualBall(design.T, responses, radius),
        _outlier_set(design, responses, outlier),
        ResidualBall(laplacian, np.zeros(BANDS), roughness),
    ]
    try:
        pocs(smooth[None], sets, max_iterations=0)
    except ValueError as error:
        raise InputError(
            "No sensitivity fits the readings within the noise and outlier bounds that were "
            "given. Raise them, or leave them to be estimated.",
            code="no-solution",
        ) from error
    if priors.concave is not None:
        inside = np.clip(WAVELENGTHS, *priors.concave) == WAVELENGTHS
        sets.append(Polyhedron(laplacian[:, inside], np.zeros(inside.sum())))
    if priors.off_visual is not None:
        visual = Subspace(matching_functions()[np.isin(FINE_WAVELENGTHS, WAVELENGTHS)])
        curve = np.eye(unknowns, BANDS)
        sets.append(ResidualBall(curve - visual.project(curve), np.zeros(BANDS), priors.off_visual))
    return [*sets, Box(0, passive_bound(design, responses, priors))]


def _outlier_bound(priors: Priors, errors: Array, noise: float) -> float:
    """Among hundreds of patches some do pass 3 sigma, so the bound widens to let the fit in."""
    if priors.outlier is not None:
        return priors.outlier
    return max(_OUTLIER_SIGMAS * noise, _ROOM * float(np.abs(errors).max()))


def _outlier_set(design: Array, responses: Array, bound: float) -> Polyhedron:
    return Polyhedron(np.hstack([design.T, -design.T]), np.append(responses, -responses) + bound)


def _least_squares_in(allowed: Polyhedron, design: Array, responses: Array) -> Array:
    """Least squares in a polyhedron is a projection, once the design has been made orthonormal."""
    ridge = _RIDGE * np.linalg.norm(design) * np.eye(design.shape[1])
    orthonormal, triangle = np.linalg.qr(np.vstack([design, ridge]))
    whitened = Polyhedron(np.linalg.solve(triangle.T, allowed.normals), allowed.bounds)
    nearest = whitened.project(responses[None] @ orthonormal[: len(design)])
    return np.linalg.solve(triangle, nearest[0])


def _around_peak(curve: Array, share: float) -> Mask:
    """The unbroken run of bands about the peak that reach a share of it."""
    high = curve >= share * curve.max()
    run = np.cumsum(~high)
    around: Mask = high & (run == run[curve.argmax()])
    return around
