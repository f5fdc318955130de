"""Signs in a fitted target that the scan or the reference is not what it should be.

Several faults leave the same marks on a model, so each warning asks for evidence of its own cause.
"""

import numpy as np

from profilemaker.aliases import Array, Mask
from profilemaker.charts.clipping import full_scale
from profilemaker.charts.from_scan import RESCAN, clipping_warning
from profilemaker.charts.readings import Readings
from profilemaker.colorimetry.difference import delta_e_2000
from profilemaker.colorimetry.grid import WAVELENGTHS
from profilemaker.colorimetry.lab import D50, XYZ_TO_SRGB, xyz_to_lab
from profilemaker.errors import Notice, codes_of
from profilemaker.media.medium import Kind
from profilemaker.scanner.fitting import ScannerFit
from profilemaker.scanner.model import Scanner

UNRELIABLE = "exposure-unreliable"  # the code of a warning that several steps give
# Conversion to sRGB needs negative lobes of 0.4 or more; a driver's mild matrix has under 0.1.
_MANAGED_LOBES = 0.2
# Signs of levels or curves: black cut off (share of white), unequal gammas, a bent power law.
_CUT_BLACK, _GAMMA_RATIO, _BEND = 0.008, 1.15, 0.03
# Median held-out ΔE00 of the patches that are easy to read. With their own references real scans
# gave up to 0.42, and 0.67 if colour-managed; with one that leaves them 2.5 off, 0.69 or more.
_OTHER_BATCH, _OTHER_BATCH_IF_MANAGED = 0.58, 0.9
_FEWEST_TO_JUDGE_BATCH = 100
_EASY_LUMINANCE = 0.06
_DARK = 0.25  # of full scale: two stops under in a linear scan
_NEAR_BLACK = 0.03  # of full scale
_GREY_CHROMA, _FEWEST_GREYS = 6.0, 6
# Of the misfit: noise gave over 0.8 in simulation, and other batches' references under 0.35.
_NOISE_SHARE = 0.6
# A patch is worth naming if it is plainly off, in ΔE00, and this many times as far as most.
_PLAIN_ERROR, _OUTLIER_RATIO = 2.0, 10.0
_DIRTY_SPREAD = 2.0  # times the usual spread of a patch's pixels
_AT_AN_END = 0.005  # of a channel's range
# A brightener gives back ultraviolet as a narrow peak near 440 nm.
_GLOW = (WAVELENGTHS >= 420) & (WAVELENGTHS <= 460)
_PAST_GLOW = (WAVELENGTHS >= 490) & (WAVELENGTHS <= 520)
# Ordinary photographic papers hold a little: their peak rises up to 0.09 and their b* falls to -3.
_STRONG_GLOW = 0.11
_STRONG_BLUE = -4.5
# The lightest patch is bare paper only if it is this light, and no redder or greener than this.
_PAPER_LIGHTNESS, _PAPER_TINT = 85.0, 6.0


def target_warnings(
    readings: Readings,
    kind: Kind,
    fit: ScannerFit,
    errors: Array,
    damaged: Mask,
    stray_light: float,
    reflection: tuple[str, float] | None,
) -> list[Notice]:
    """Return a warning, with its remedy, for each fault that shows. `errors` are held-out ΔE00."""
    clipping, scatter = clipping_warning(readings), _scatter(readings, fit, errors)
    if reflection:  # it twists the model, and so sets off the other signs
        patch, share = reflection
        spot = Notice(
            "reflection",
            f"There seems to be a reflection on the target: a bright spot round patch {patch} adds "
            f"about {share:.0%} of white. It can spoil the profile's dark colours. Move the lamp "
            "to the side or shade the target, press it flat, and scan it again.",
        )
        return [warning for warning in (clipping, _darkness(readings), spot) if warning]
    # Another batch's colours twist the model as processing does.
    is_twisted = (
        scatter and scatter.code == "other-batch" and not (clipping or readings.embedded_profile)
    )
    # Film is not brightened, and adapted colours say little of a white's own tint.
    may_glow = kind != "film" and "colours-adapted" not in codes_of(readings.warnings)
    found = (
        clipping,
        _darkness(readings),
        None if is_twisted else _processing(readings, fit.scanner),
        scatter,
        _outliers(readings, errors, damaged, stray_light),
        brightener_warning(readings.xyz, readings.spectra) if may_glow else None,
    )
    return [warning for warning in found if warning]


def _is_managed(scanner: Scanner) -> bool:
    sensitivities = scanner.sensitivities
    lobes = np.maximum(-sensitivities, 0).sum(axis=0) / np.abs(sensitivities.sum(axis=0))
    return bool(lobes.max() > _MANAGED_LOBES)


def _darkness(readings: Readings) -> Notice | None:
    if (highest := readings.rgb.max()) >= _DARK:
        return None
    return Notice(
        "dark",
        f"The scan is very dark: its lightest patch is at {highest:.0%} of full scale. If the file "
        "holds 10-, 12- or 14-bit values, that does no harm, but the profile is only for files "
        "saved the same way. Otherwise the shadows are noisy. Scan again with more exposure.",
    )


def _processing(readings: Readings, scanner: Scanner) -> Notice | None:
    if (sign := processing_sign(readings, scanner)) is None:
        return None
    return Notice(
        "processed",
        f"The scan looks {sign}. The profile holds only for scans with the very same "
        f"adjustment. {RESCAN}.",
    )


def processing_sign(readings: Readings, scanner: Scanner) -> str | None:
    """Return how a scan was processed and what shows it, as words to follow "it looks"."""
    gammas, flare = scanner.gamma_and_flare()
    responses = np.linspace(0.2, 0.9, 15)[:, None] ** 2.2 - flare
    encoded = scanner.tone.encode(responses)
    plain = (responses + flare) ** (1 / gammas)
    bend = np.abs(encoded / plain / (encoded / plain).mean(axis=0) - 1) * plain
    reaches_black = readings.rgb.min(axis=0) < _NEAR_BLACK * full_scale(readings.rgb)
    if _is_managed(scanner):
        tagged = (
            f', and it is tagged "{readings.embedded_profile}"' if readings.embedded_profile else ""
        )
        sign = f"colour-managed (its channels are strongly mixed{tagged})"
    elif ((flare < -_CUT_BLACK) & reaches_black).any():
        sign = "auto-adjusted (its shadows are cut off)"
    elif min(gammas.max() / gammas.min(), _gamma_ratio_on_greys(readings)) > _GAMMA_RATIO:
        sign = "auto-adjusted (its channels have different gammas)"
    elif bend.max() > _BEND:
        sign = "auto-adjusted (it has a contrast curve)"
    else:
        return None
    return sign


def _gamma_ratio_on_greys(readings: Readings) -> float:
    """Greys show the gammas whatever the dyes are, which the model can have wrong."""
    light = (readings.xyz @ XYZ_TO_SRGB.T) / (XYZ_TO_SRGB @ D50)
    greys = np.linalg.norm(xyz_to_lab(readings.xyz)[:, 1:], axis=1) < _GREY_CHROMA
    greys &= ~readings.clipped.any(axis=1) & (light.min(axis=1) > _EASY_LUMINANCE)
    if greys.sum() < _FEWEST_GREYS or np.ptp(light[greys, 1]) < _EASY_LUMINANCE:
        return np.inf
    pairs = zip(np.log(light[greys]).T, np.log(readings.rgb[greys]).T, strict=True)
    slopes = np.abs([np.polyfit(*pair, 1)[0] for pair in pairs]) + 1e-9
    return float(slopes.max() / slopes.min())


def _scatter(readings: Readings, fit: ScannerFit, errors: Array) -> Notice | None:
    """Errors on even the easy patches: noise if they go with the device values, or else colours."""
    limit = _OTHER_BATCH_IF_MANAGED if _is_managed(fit.scanner) else _OTHER_BATCH
    easy = ~readings.clipped.any(axis=1) & (readings.xyz[:, 1] > _EASY_LUMINANCE)
    if easy.sum() < _FEWEST_TO_JUDGE_BATCH or (typical := np.median(errors[easy])) < limit:
        return None
    evidence = f"even light, unclipped patches are typically {typical:.1f} ΔE00"
    if _noise_share(fit, easy) > _NOISE_SHARE or "small-patches" in codes_of(readings.warnings):
        return Notice(
            "noisy",
            f"The readings are noisy: {evidence} off. Scan at a higher resolution and in 16 bits, "
            "or give several scans.",
        )
    serial = readings.header.get("SERIAL", "").strip()
    stated = f' (the reference says "{serial}")' if serial else ""
    return Notice(
        "other-batch",
        f"The reference may be another batch's: {evidence} from it. Check the date or number "
        f"printed on the target{stated}. A faded target or blotchy light looks the same.",
    )


def _noise_share(fit: ScannerFit, rows: Mask) -> float:
    """The share of the first target's variance that the fit puts down to the scanner's noise."""
    chosen = np.flatnonzero(rows)
    sources, whiten = fit.problem.sources[:, chosen], fit.problem.whiten[chosen]
    shares = fit.state.variances * (sources * (whiten.mT @ whiten)).sum(axis=(1, 2, 3))
    _, encoded, linear, _ = shares / shares.sum()
    return float(encoded + linear)


def _outliers(
    readings: Readings, errors: Array, damaged: Mask, stray_light: float
) -> Notice | None:
    # Patches that share the end of a channel's range are cut off there.
    places = (readings.rgb - readings.rgb.min(axis=0)) / np.ptp(readings.rgb, axis=0)
    ends = np.stack([places < _AT_AN_END, places > 1 - _AT_AN_END])
    cut_off = (ends & (ends.sum(axis=1, keepdims=True) > 2)).any(axis=0)
    named = damaged & ~(readings.clipped | cut_off).any(axis=1)
    named &= errors > max(_PLAIN_ERROR, _OUTLIER_RATIO * float(np.median(errors)))
    if not named.any():
        return None
    names = ", ".join(name for name, bad in zip(readings.names, named, strict=True) if bad)
    dirt, slip = "Look for dust or scratches on them", "check their rows in the reference"
    veiled = delta_e_2000(xyz_to_lab(readings.xyz + stray_light * D50), xyz_to_lab(readings.xyz))
    if (errors < veiled)[named].all():
        return Notice(
            "stray-light",
            f"Stray light of {stray_light:.1%} can account for the errors of these dark patches, "
            f"which were given little weight: {names}. Mask the bed around the target, and clean "
            "the glass.",
        )
    if (spread := readings.spread) is None:
        remedy = f"{dirt}, and {slip}"
    elif np.median(spread[named].max(axis=1)) > _DIRTY_SPREAD * np.median(spread.max(axis=1)):
        remedy = f"{dirt}, and clean the target and the glass"
    else:
        remedy = f"They scanned evenly, so look for a stain or a reflection, and {slip}"
    return Notice(
        "damaged-patches",
        f"These patches disagree with all the others and were given little weight: {names}. "
        f"{remedy}.",
    )


def brightener_warning(xyz: Array, spectra: Array | None = None) -> Notice | None:
    """Return a warning if the target's white glows strongly. Pass spectra only if measured."""
    white = xyz[:, 1].argmax()
    lightness, redness, yellowness = xyz_to_lab(xyz[white])
    if lightness < _PAPER_LIGHTNESS or abs(redness) > _PAPER_TINT:
        return None
    if spectra is not None:
        peak, past = spectra[white, _GLOW].max(), np.mean(spectra[white, _PAST_GLOW])
        if peak - past < _STRONG_GLOW:
            return None
        sign = f"shows optical brighteners (it rises from {past:.0%} to {peak:.0%} near 440 nm)"
    elif yellowness < _STRONG_BLUE:
        sign = f"is blue enough to suggest optical brighteners (b* {yellowness:.1f})"
    else:
        return None
    return Notice(
        "brighteners",
        f"The reference's white {sign}. Their glow depends on the lamp's ultraviolet, so light "
        "colours on other papers may come out too blue or too yellow.",
    )
