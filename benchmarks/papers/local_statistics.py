"""Local statistics 2004: a real Epson V850, leave-one-out, dE94 under D65."""

import numpy as np

from benchmarks.papers import inputs
from profilemaker.cli.printing import print_table
from profilemaker.colorimetry.difference import delta_e_94
from profilemaker.colorimetry.illuminants import named_viewing
from profilemaker.colorimetry.lab import xyz_to_lab
from profilemaker.colour_models.regressions import fit_regression
from profilemaker.scanner.estimators import estimate_sensitivities

PUBLISHED = {
    "polynomial": "2.69, 10.48",
    "local-polynomial": "1.37, 9.45",
    "wiener": "3.14, 14.76, 0.027",
    "local-wiener": "1.76, 6.54, 0.018",
}


def leave_one_out(rgb, spectra, method):
    """Each patch's dE94 and, for a spectral method, its rms spectral error."""
    viewing = named_viewing("D65")
    xyz = viewing.xyz(spectra)
    predicted, spectral = np.zeros_like(xyz), []
    for row in range(len(rgb)):
        others = np.arange(len(rgb)) != row
        fit = fit_regression(
            method, rgb[others], xyz[others], spectra[others], weights=viewing.weights
        )
        predicted[row] = fit.xyz(rgb[[row]])[0]
        if fit.is_spectral:
            spectral.append(np.sqrt(np.mean((fit.spectra(rgb[[row]]) - spectra[row]) ** 2)))
    return delta_e_94(
        xyz_to_lab(xyz, viewing.white), xyz_to_lab(predicted, viewing.white)
    ), spectral


def report(data):
    rows = [("Patches", "Method", "Mean, max, spectral rms", "Published")]
    for patches in (522, 2871):
        rgb, spectra = inputs.epson_v850(data, patches)
        for method, published in PUBLISHED.items():
            errors, spectral = leave_one_out(rgb, spectra, method)
            ours = inputs.figures([errors.mean(), errors.max()])
            ours += f", {np.mean(spectral):.3f}" if spectral else ""
            rows.append((str(patches), method, ours, published))
    print_table(rows)

    rgb, spectra = inputs.epson_v850(data)
    trained = np.random.default_rng(0).permutation(len(rgb)) < 24
    fit = estimate_sensitivities(spectra[trained], rgb[trained], method="constrained")
    errors = 100 * np.abs(spectra @ fit.sensitivities + fit.bias - rgb) / rgb.max(axis=0)
    print("\nConstrained least squares on 24 patches: mean error in % of white (R, G, B)\n")
    print_table(
        [
            ("Patches", "Ours", "Published"),
            ("fitted", inputs.figures(errors[trained].mean(axis=0)), "0.80, 0.75, 1.41"),
            ("others", inputs.figures(errors[~trained].mean(axis=0)), "1.88, 1.66, 2.78"),
        ]
    )
