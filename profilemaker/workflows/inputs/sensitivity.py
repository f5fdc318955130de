"""What the user knows of a scanner: an estimator, a lamp, or measured sensitivities."""

from pathlib import Path

import numpy as np

from profilemaker.aliases import Array, StrPath
from profilemaker.colorimetry.grid import WAVELENGTHS, fold
from profilemaker.colorimetry.illuminants import FINE_WAVELENGTHS
from profilemaker.errors import InputError, UsageError
from profilemaker.formats.saved import is_json
from profilemaker.formats.signatures import IMAGE_KINDS, file_kind
from profilemaker.formats.tables.curves import read_curves
from profilemaker.options import TargetOptions
from profilemaker.scanner.designs import known_lamp
from profilemaker.scanner.estimators import ESTIMATORS
from profilemaker.scanner.gamma import assumed_tones
from profilemaker.scanner.methods import ScannerMethods
from profilemaker.scanner.model import Scanner, power_law
from profilemaker.scanner.saved import ScannerModel
from profilemaker.workflows.inputs.lamps import lamp_power, load_design, load_lamp

JOINT = "joint"
_USUAL_GAMMA = 2.2


def load_methods(options: TargetOptions) -> ScannerMethods:
    """Check the options, and read the files that they name."""
    grey_scale = options.tone == "grey-scale"
    design = load_design(options.lamp) if options.lamp else None
    # A lamp's spectrum or lines, unlike its kind, are what the papers' estimators ask for.
    wanted = options.sensitivity or ("pocs" if options.lamp and not design else JOINT)
    if wanted == JOINT:
        if options.lamp and not design:
            if not load_lamp(options.lamp).is_known:
                raise UsageError(
                    f"--lamp {options.lamp} needs another --sensitivity than joint, such as pocs."
                )
            design = known_lamp(*lamp_power(options.lamp))
        return ScannerMethods(grey_scale=grey_scale, design=design)
    for method in ESTIMATORS:
        if method == wanted:
            return ScannerMethods(
                method, None, load_lamp(options.lamp) if options.lamp else None, grey_scale
            )
    if not Path(wanted).exists():
        raise InputError(
            f"{wanted}: no such estimator or file. Give {JOINT}, {', '.join(ESTIMATORS)}, or a CSV "
            "file of measured sensitivities.",
            code="unknown-name",
        )
    return ScannerMethods(None, read_sensitivities(wanted, options.lamp), None, grey_scale)


def read_sensitivities(path: StrPath, lamp: StrPath | None = None) -> Array:
    """Return a file's three curves as (bands, 3) red, green and blue, each of unit sum.

    With `lamp`, the file holds the sensors alone and the lamp's spectrum multiplies them.
    """
    curves = read_curves(path)
    if len(curves.names) != 3:
        raise InputError(
            f"{path}: this file has {len(curves.names)} curves. A scanner's sensitivities are "
            "three: red, green and blue against wavelength.",
            code="unusable-curves",
        )
    columns = []
    for values in curves.values:
        known = np.isfinite(values)
        wavelengths = curves.wavelengths[known]
        columns.append(np.interp(FINE_WAVELENGTHS, wavelengths, values[known], left=0, right=0))
    fine = np.stack(columns, axis=1)
    if lamp:
        fine *= np.interp(FINE_WAVELENGTHS, *lamp_power(lamp)[1:])[:, None]
    # Curves on our own grid are already weights for it: interpolating would only blur them.
    on_grid = (
        not lamp
        and np.isfinite(curves.values).all()
        and np.allclose(np.diff(curves.wavelengths), 10)
        and curves.wavelengths[0] % 10 == 0
    )
    if on_grid:
        fine *= (FINE_WAVELENGTHS % 10 == 0)[:, None]
    sensitivities = fold(FINE_WAVELENGTHS, fine)
    totals = sensitivities.sum(axis=0)
    if not (totals > 0).all() or np.linalg.cond(sensitivities / totals) > 1e3:
        raise InputError(
            f"{path}: these are not three different curves in the visible range. Check the "
            "columns.",
            code="unusable-curves",
        )
    sensitivities /= totals
    initials = [name.strip().lower()[:1] for name in curves.names]
    if sorted(initials) == ["b", "g", "r"]:
        return sensitivities[:, [initials.index(letter) for letter in "rgb"]]
    return sensitivities[:, np.argsort(-WAVELENGTHS @ sensitivities)]


def holds_sensitivities(path: StrPath) -> bool:
    """Whether a scanner's file has measured curves, and not a saved model."""
    if (kind := file_kind(path)) in ("ICC profile", *IMAGE_KINDS):
        raise InputError(
            f"{path}: this {kind} is not a scanner's model. Make one with `profilemaker scanner`.",
            code="bad-model",
        )
    return not is_json(path)


def measured_scanner(path: StrPath, lamp: StrPath | None, gamma: float | None) -> ScannerModel:
    """Return an ideal scanner with a file's sensitivities."""
    gamma = gamma or _USUAL_GAMMA
    scanner = Scanner(read_sensitivities(path, lamp), power_law(gamma))
    return ScannerModel(Path(path).stem, scanner, (), None, (assumed_tones(gamma),))
