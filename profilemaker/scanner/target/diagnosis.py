"""Readings that no model can explain, and signs that a model will not carry over to other media."""

from collections.abc import Sequence

import numpy as np

from profilemaker.aliases import Array
from profilemaker.charts.channels import check_channels
from profilemaker.charts.from_scan import RESCAN
from profilemaker.charts.readings import Readings
from profilemaker.colorimetry.difference import delta_e_2000
from profilemaker.colorimetry.lab import xyz_to_lab
from profilemaker.colorimetry.viewing import STANDARD_VIEWING
from profilemaker.errors import InputError, Notice
from profilemaker.media.inversion import nearest_spectra
from profilemaker.media.medium import Medium
from profilemaker.scanner.fitting import fit_scanner
from profilemaker.scanner.model import Scanner
from profilemaker.scanner.target.identification import KnownTarget, joined_patches

# Beyond these, a spectral model describes the scan too poorly to carry it to another medium.
_PROCESSED_MISFIT, _PROCESSED_CLIPPED_SHARE = 1.3, 0.15
# Another target may raise the first one's misfit by this factor, and then this many ΔE00.
_CONFLICT_RATIO, _CONFLICT_MARGIN = 1.5, 0.3
# The worst real scans, clipped and colour-managed, are within 2 ΔE00.
_HOPELESS_ERROR = 10.0
# The least range of colour in every direction (L*a*b*) to fit anything to.
_LEAST_COLOUR_SPREAD = 2.0


def check_variety(readings: Readings) -> None:
    """Refuse readings with too little colour to fit anything to."""
    spread = np.linalg.eigvalsh(np.cov(xyz_to_lab(readings.xyz).T))[0]
    if spread < _LEAST_COLOUR_SPREAD**2:
        raise InputError(
            f"{readings.source}: the patches have too few different colours for a profile. Use a "
            "target with all hues, light and dark.",
            code="unusable-target",
        )
    check_channels(readings.source, readings.rgb, readings.xyz)


def check_agreement(readings: Readings, errors: Array) -> None:
    """Refuse readings that no model explains. `errors` are held-out ΔE00."""
    if not (typical := np.median(errors)) < _HOPELESS_ERROR:
        raise InputError(
            f"{readings.source}: the device values do not go with the reference colours (typically "
            f"{typical:.0f} ΔE00 apart). Check that the reference is this target's.",
            code="wrong-reference",
        )


def too_processed(target: KnownTarget, scanner: Scanner) -> Notice | None:
    """Return a warning if the scanner's spectral model cannot be trusted on other media."""
    clipped = target.readings.clipped.any(axis=1)
    misfit = _misfit(target, scanner)
    if clipped.mean() > _PROCESSED_CLIPPED_SHARE:
        sign = f"{clipped.mean():.0%} of its patches are clipped"
    elif misfit > _PROCESSED_MISFIT:
        sign = f"the model misses its patches by {misfit:.1f} ΔE00"
    else:
        return None
    return Notice(
        "too-processed",
        f"The scan is too processed for a spectral model ({sign}), so profiles for other media "
        f"may be well off. {RESCAN}.",
    )


def wrong_medium(best: Medium) -> Notice:
    """Return the warning that this medium explains a target clearly better than the stated one."""
    return Notice(
        "wrong-target-medium",
        f"The scan fits a target on {best.name} much better than the medium that was assumed. "
        "Wrong dyes spoil profiles for other media: check --target-medium.",
    )


def not_one_scanner(targets: Sequence[KnownTarget], scanner: Scanner) -> Notice | None:
    """Return a warning if the other targets have pulled the scanner well away from the first."""
    first = targets[0]
    together = _misfit(first, scanner)
    alone = _misfit(first, fit_scanner(joined_patches([first])).scanner)
    if together < _CONFLICT_RATIO * alone + _CONFLICT_MARGIN:
        return None
    others = ", ".join(each.readings.source for each in targets[1:])
    return Notice(
        "targets-disagree",
        f"The targets disagree: with {others}, the model misses {first.readings.source} by "
        f"{together:.1f} ΔE00, and alone by {alone:.1f}. Check that they come from one scanner, "
        "lamp and gamma, and that each has the right --target-medium.",
    )


def _misfit(target: KnownTarget, scanner: Scanner) -> float:
    """The mean ΔE00 between the patches as they were scanned and as the model would scan them."""
    from_scan, from_spectra = (
        STANDARD_VIEWING.pcs_lab(nearest_spectra(target.medium, scanner.sensitivities, linear))
        for linear in (
            scanner.linearise(target.readings.rgb),
            target.spectra @ scanner.sensitivities,
        )
    )
    return float(delta_e_2000(from_scan, from_spectra).mean())
