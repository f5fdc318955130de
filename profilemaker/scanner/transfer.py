"""The scanner that carries over from a target's medium to others, and the doubt about it."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from profilemaker.aliases import Array
from profilemaker.charts.readings import shot_of
from profilemaker.colorimetry.difference import ErrorSummary
from profilemaker.colorimetry.grid import BANDS, WAVELENGTHS
from profilemaker.colorimetry.lab import compress, lightness_weights
from profilemaker.colorimetry.viewing import STANDARD_VIEWING
from profilemaker.media.inversion import invert
from profilemaker.media.medium import MAIN_DYES, varied
from profilemaker.scanner.designs import DESIGNS, in_camera
from profilemaker.scanner.known import KnownScanner
from profilemaker.scanner.model import Scanner
from profilemaker.scanner.saved import LampFit, ScannerModel, TargetRecord
from profilemaker.scanner.sensors import smooth_basis
from profilemaker.scanner.target.diagnosis import too_processed, wrong_medium
from profilemaker.scanner.target.identification import KnownTarget, on_medium, with_rival_media
from profilemaker.scanner.weighing import weigh_designs

ALTERNATIVES = 12
# How many independent patches a target is worth, with recovered spectra and with measured ones.
_WORTH_RECOVERED, _WORTH_MEASURED = 24, 150
_DRAWS, _MODES = 12, 20
# Shares of a medium's doubt that lie in its dyes' shifts and widths, and in ripples of some 50 nm.
# Dyes that were fitted to XYZ and densities have the broad features right, and err in ripples.
_BROAD_SHARE, _RIPPLE_SHARE = 0.25, 0.5
_RIPPLES = smooth_basis(WAVELENGTHS, 20.0, 16)
# The base's ripples beside a dye's; and those of thin dye, which in a print is not Beer's law.
_BASE_SHARE, _THIN_SHARE, _THIN_AMOUNT = 0.08, 0.5, 0.25
_SEEN = (WAVELENGTHS >= 410) & (WAVELENGTHS <= 710)


def carried_over(
    known: KnownScanner, fit: ErrorSummary, cross_validated: ErrorSummary
) -> ScannerModel:
    """Weigh the designs of scanner, or fit the one that is given. The errors are the target's."""
    targets, better = zip(*map(with_rival_media, known.targets), strict=True)
    own, methods, deviations = known.own, known.methods, _joined_deviations(targets)
    worth = sum(
        _WORTH_RECOVERED if t.readings.spectra is None else _WORTH_MEASURED for t in targets
    )
    patches, design = replace(known.joint.patches, deviations=deviations), methods.design
    designs = [design] if design else [*DESIGNS]
    if shot_of(own.readings):
        designs = [in_camera(each) for each in designs]
    mixture = weigh_designs(patches, known.joint, designs, worth)
    scanner, alternatives = mixture.scanner, mixture.alternatives(ALTERNATIVES)
    weighed = zip(mixture.designs, mixture.weights.tolist(), mixture.fits, strict=True)
    lamps = [LampFit(each.name, weight, one.scanner) for each, weight, one in weighed if not design]

    spectra = own.spectra
    if methods.sees_one_target:
        # The designs' scanners show how far an estimator may be off, but not measured curves.
        scanner, lamps = known.closest, []
        if methods.measured is not None:
            alternatives = _with_measured(known, deviations)
    else:
        scanner = methods.estimate(scanner, own.patches)
        if deviations is not None:
            spectra = spectra + deviations[: len(spectra)] @ mixture.deviation_weights

    wanted, seen = spectra @ scanner.sensitivities, scanner.linearise(own.readings.rgb)
    offsets = compress(wanted) - compress(seen)
    record = TargetRecord(own, known.scanned.rgb, offsets, 1.0, fit, cross_validated, known.closest)
    found = too_processed(own, known.closest), *map(wrong_medium, filter(None, better))
    warnings = tuple(filter(None, found))
    return ScannerModel(known.name, scanner, tuple(alternatives), record, warnings, tuple(lamps))


def _joined_deviations(targets: Sequence[KnownTarget]) -> Array | None:
    """Each target whose spectra were only recovered errs in its own ways."""
    ends = np.cumsum([len(target.spectra) for target in targets])
    blocks = [
        np.pad(
            spectral_deviations(target),
            ((end - len(target.spectra), ends[-1] - end), (0, 0), (0, 0)),
        )
        for target, end in zip(targets, ends, strict=True)
        if target.readings.spectra is None
    ]
    return np.dstack(blocks) if blocks else None


def _with_measured(known: KnownScanner, deviations: Array | None) -> list[Scanner]:
    """Known curves still get their gains and mixing from the patches, which are resampled."""
    patches, alternatives = known.own.patches, []
    count = len(patches.rgb)
    for seed in range(ALTERNATIVES):
        spectra = patches.spectra
        if deviations is not None:
            weights = np.random.default_rng(seed).standard_normal(deviations.shape[2])
            spectra = spectra + deviations[:count] @ weights
        rows = np.random.default_rng(seed).integers(count, size=count)
        (scanner,) = known.joint.alternatives(1, seed)
        resampled = replace(patches, spectra=spectra).take(rows)
        alternatives.append(known.methods.estimate(scanner, resampled))
    return alternatives


def spectral_deviations(target: KnownTarget) -> Array:
    """Return (n, bands, modes) changes of the patches' spectra that keep their colours.

    They span the doubt about the medium's dyes, and any rivals to that medium.
    """
    medium, weights = target.medium, STANDARD_VIEWING.weights
    amounts, dyes = invert(medium, weights, target.readings.xyz).amounts, medium.dyes[:, :MAIN_DYES]
    draws = np.dstack([varied(medium, 2 * n).dyes[:, :MAIN_DYES] - dyes for n in range(_DRAWS)])
    broad = _BROAD_SHARE * np.tensordot(amounts, draws, (1, 1)) / np.sqrt(_DRAWS)

    thin = amounts / _THIN_AMOUNT * np.exp(-amounts / _THIN_AMOUNT)
    loads = np.c_[np.full(len(amounts), _BASE_SHARE), amounts, _THIN_SHARE * thin]
    envelopes = np.c_[np.ones(BANDS), np.tile(0.5 + np.abs(dyes / dyes.max(axis=0)), 2)]
    curves = _RIPPLE_SHARE * np.sqrt(np.mean(draws**2)) * envelopes[..., None] * _RIPPLES[:, None]
    ripples = (loads[:, None, :, None] * curves).reshape(len(amounts), BANDS, -1)

    dyed = (medium.base * np.exp(-amounts @ dyes.T))[..., None]
    changes, by_amount = dyed * np.dstack([broad, ripples]), dyed * dyes
    changes -= by_amount @ (np.linalg.pinv(weights.T @ by_amount) @ (weights.T @ changes))
    rivals = target.rivals
    others = [on_medium(target.readings, each).spectra - target.spectra for each in rivals]
    modes = np.dstack([changes, *(each / np.sqrt(len(rivals)) for each in others)])

    seen = (modes * lightness_weights(np.abs(target.spectra))[..., None])[
        :: 1 + len(modes) // 150, _SEEN
    ]
    rows = seen.reshape(-1, modes.shape[2])
    leading: Array = modes @ np.linalg.eigh(rows.T @ rows)[1][:, -_MODES:]
    return leading
