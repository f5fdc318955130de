"""Sharma 2000: spectra from a simulated scanner's readings, by the dye model and the linear one."""

import numpy as np

from benchmarks.papers import inputs
from profilemaker.cli.printing import print_table
from profilemaker.colorimetry.difference import delta_e_76
from profilemaker.colorimetry.grid import fold
from profilemaker.colorimetry.illuminants import FINE_WAVELENGTHS
from profilemaker.colorimetry.viewing import STANDARD_VIEWING
from profilemaker.colour_models.regressions import fit_regression
from profilemaker.convex.dyes import DyeSet, positive
from profilemaker.convex.pocs import product_space_pocs, pseudo_inverse_start
from profilemaker.convex.sets import AffineSet
from profilemaker.media.medium import MAIN_DYES
from profilemaker.media.principal import principal_medium

MAX_ITERATIONS = 5000
TOLERANCE = 1e-4


def wratten_scanner(data):
    """Wratten 26, 52 and 49 under a cool white tube; the perfect white reads 1."""
    responses = inputs.wratten(data, ["26", "52", "49"]) * inputs.cool_white()[:, None]
    sensitivities = fold(FINE_WAVELENGTHS, responses)
    return sensitivities / sensitivities.sum(axis=0)


def table_one(sensitivities, readings, dyes, **options):
    return product_space_pocs(
        pseudo_inverse_start(sensitivities, readings),
        [AffineSet(sensitivities, readings), dyes],
        **{"max_iterations": MAX_ITERATIONS, "tolerance": TOLERANCE, **options},
    )


def estimates(data, name, diagonals=("average",)):
    """Yield each model's name, its spectra, and its mean number of iterations."""
    spectra, sensitivities = inputs.target_spectra(data, name), wratten_scanner(data)
    readings, xyz = spectra @ sensitivities, STANDARD_VIEWING.xyz(spectra)

    linear = fit_regression(
        "linear",
        readings,
        xyz,
        spectra,
        weights=STANDARD_VIEWING.weights,
        sensitivities=sensitivities,
    )
    yield "linear", linear.spectra(readings), 0

    paper = spectra[xyz[:, 1].argmax()]
    axes = np.linalg.svd(np.log(paper / positive(spectra)), full_matrices=False)[2]
    for diagonal in diagonals:
        printed = DyeSet(paper, axes[:MAIN_DYES].T)
        solution = table_one(sensitivities, readings, printed, diagonal=diagonal)
        yield f"dyes as printed, {diagonal}", solution.points, solution.iterations.mean()

    medium = principal_medium(spectra, name=name, dyes=MAIN_DYES)
    solution = table_one(sensitivities, readings - medium.floor, DyeSet(medium.base, medium.dyes))
    yield (
        "dyes as profilemaker fits them",
        solution.points + medium.floor,
        solution.iterations.mean(),
    )


def colour_errors(spectra, estimate):
    return delta_e_76(STANDARD_VIEWING.pcs_lab(spectra), STANDARD_VIEWING.pcs_lab(estimate))


def report(data):
    rows = [
        ("Target", "Model", "Mean dE76", "Max dE76", "NMSSE dB", "Iterations"),
        ("published", "linear", "3.60", "23.56", "-24.22", "0"),
        ("published", "dyes", "0.62", "2.59", "-33.84", "53"),
    ]
    for name in inputs.TARGETS:
        spectra = inputs.target_spectra(data, name)
        for model, estimate, iterations in estimates(data, name, ("average", "exact")):
            errors = colour_errors(spectra, estimate)
            values = errors.mean(), errors.max(), inputs.decibels(spectra, estimate)
            rows.append((name, model, *map(inputs.figures, values), f"{iterations:.0f}"))
    print_table(rows)
