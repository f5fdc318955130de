"""The physical account of a scanned target: its medium, its patches' spectra, and the scanner."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from profilemaker.aliases import Array
from profilemaker.charts.readings import Readings
from profilemaker.colorimetry.viewing import STANDARD_VIEWING, Viewing
from profilemaker.errors import Notice
from profilemaker.media.densities.recovery import UNUSABLE, recover
from profilemaker.media.inversion import nearest_spectra
from profilemaker.media.library import (
    PIGMENTS,
    builtin_medium,
    is_builtin,
    kind_in_header,
    medium_in_header,
    title_of,
)
from profilemaker.media.medium import MAIN_DYES, Medium
from profilemaker.media.principal import principal_medium
from profilemaker.scanner.fitting import fit_scanner
from profilemaker.scanner.least_squares import Patches
from profilemaker.scanner.target.medium_prior import kind_odds, log_priors

# Enough patches to tell media apart; more only take longer.
_PATCHES_TO_COMPARE = 150
_COMPARING_STEPS = 4
# The share of a scan's log evidence that counts. In full, it picks wrong papers with confidence.
_EVIDENCE_SHARE = 0.15
# In log odds. A medium this far behind the best beforehand is not tried, and one that is within
# _PLAUSIBLE of the best afterwards fits about as well.
_HOPELESS, _PLAUSIBLE = 12.0, 3.0
_LIGHTEST_NEUTRAL_CHROMA = 12.0


@dataclass(frozen=True, eq=False)
class KnownTarget:
    """Readings whose every patch has a spectrum, measured or recovered on the target's medium."""

    readings: Readings
    spectra: Array
    medium: Medium
    reason: str  # why this medium, as words to follow its name
    is_guess: bool = False
    from_densities: bool = False  # whether its own densities gave the spectra and the medium
    rivals: tuple[Medium, ...] = ()  # the others that it may be on instead

    @cached_property
    def patches(self) -> Patches:
        """The target as the scanner's fit takes it."""
        return joined_patches([self])

    def is_on(self, medium: Medium) -> bool:
        """Whether a medium that the user names is this target's."""
        if is_builtin(medium) and medium.name == self.medium.name:
            return True
        return np.array_equal(medium.dyes, self.medium.dyes)

    def pcs_xyz(self, viewing: Viewing) -> Array:
        """Return the patches' colours as a profile for this viewing should give them."""
        return self.readings.xyz if viewing.is_standard else self.spectra @ viewing.pcs_weights


def joined_patches(targets: Sequence[KnownTarget]) -> Patches:
    """Return the patches of several targets, each marked with its target's number."""
    return Patches(
        np.vstack([target.readings.rgb for target in targets]),
        np.vstack([target.spectra for target in targets]),
        np.vstack([target.readings.clipped for target in targets]),
        np.repeat(np.arange(len(targets)), [len(target.spectra) for target in targets]),
    )


def identify(readings: Readings, medium: Medium | None = None) -> KnownTarget:
    """Settle the target's medium: from its spectra, the user, its densities, header or best fit."""
    named = medium_in_header(readings.header)
    if medium and (doubt := _contradiction(readings, medium)):
        readings = replace(readings, warnings=(*readings.warnings, doubt))
    if readings.spectra is not None:
        known = medium or (builtin_medium(named[0]) if named else None)
        measured = principal_medium(
            readings.spectra,
            name=known.name if known else "own medium",
            kind=known.kind if known else kind_in_header(readings.header),
        )
        return KnownTarget(
            readings, readings.spectra, measured, "dyes from the reference's spectra"
        )
    if medium:
        return on_medium(readings, medium, "as given")
    if readings.densities is not None:
        if found := recover(readings.xyz, readings.densities, readings.header):
            reason = f"dyes from the reference's Status {found.status} densities"
            return KnownTarget(readings, found.spectra, found.medium, reason, from_densities=True)
        source = readings.reference or readings.source
        notice = Notice("densities-unusable", f"{source}: {UNUSABLE} They are not used.")
        readings = replace(readings, densities=None, warnings=(*readings.warnings, notice))
    if named:
        return on_medium(readings, builtin_medium(named[0]), f'the reference says "{named[1]}"')
    (odds, best), *others = rank_media(readings)
    reason = "the best fit, as the reference names no medium that we know"
    if best.name == PIGMENTS:
        reason = "the chart does not look photographic, and the reference has no spectra"
    rivals = tuple(each for value, each in others if value > odds - _PLAUSIBLE)
    return replace(on_medium(readings, best, reason), is_guess=True, rivals=rivals)


def _contradiction(readings: Readings, given: Medium) -> Notice | None:
    named, kind = medium_in_header(readings.header), kind_in_header(readings.header)
    if named and is_builtin(given) and named[0] != given.name:
        stated = f'"{named[1]}"'
    elif "unknown" not in (kind, given.kind) and kind != given.kind:
        stated = f"that it is a {kind}"
    else:
        return None
    return Notice(
        "reference-contradicted",
        f"--target-medium says that the target is on {title_of(given)}, but its reference says "
        f"{stated}. If the reference is another target's, all the profile's colours are wrong. "
        "Check what is printed on the target.",
    )


def on_medium(readings: Readings, medium: Medium, reason: str = "") -> KnownTarget:
    """Recover the patches' spectra by colorant formulation: on the medium, with the stated XYZ."""
    luminance = readings.xyz[:, 1]
    # A glossy target can be blacker than the one that the medium's figures came from.
    medium = replace(medium, floor=min(medium.floor, max(0.6 * float(luminance.min()), 0.0)))
    spectra = nearest_spectra(medium, STANDARD_VIEWING.weights, readings.xyz)
    chroma = np.linalg.norm(STANDARD_VIEWING.pcs_lab(spectra)[:, 1:], axis=1)
    white = spectra[np.where(chroma < _LIGHTEST_NEUTRAL_CHROMA, luminance, luminance - 1).argmax()]
    return KnownTarget(readings, spectra, replace(medium, white=white), reason)


def rank_media(readings: Readings, also: Sequence[Medium] = ()) -> list[tuple[float, Medium]]:
    """Return the media that the target may be on, and `also` those, by log odds, the best first."""
    priors = log_priors(readings)
    least = max(odds for odds, _ in priors) - _HOPELESS
    named = {each.name for each in also}
    tried = [(odds, each) for odds, each in priors if odds > least and each.name not in named]
    return _with_evidence(
        readings, tried + [(_prior(readings, each, priors), each) for each in also]
    )


def may_be_on(target: KnownTarget, medium: Medium) -> bool:
    """Whether the target's medium was only guessed, and this one fits about as well."""
    # No scan can tell one set of inks from another, so those are never taken to be the same.
    if not target.is_guess or medium.dyes.shape[1] > MAIN_DYES:
        return False
    priors = log_priors(target.readings)
    pair = [(_prior(target.readings, each, priors), each) for each in (target.medium, medium)]
    if pair[1][0] < pair[0][0] - _HOPELESS:
        return False
    odds = {each: value for value, each in _with_evidence(target.readings, pair)}
    return odds[medium] > odds[target.medium] - _PLAUSIBLE


def with_rival_media(target: KnownTarget) -> tuple[KnownTarget, Medium | None]:
    """Give a stated medium, as rivals, any that fit clearly better; and return one far better."""
    if target.is_guess or target.from_densities or target.readings.spectra is not None:
        return target, None
    priors = log_priors(target.readings)
    stated = _prior(target.readings, target.medium, priors)
    if all(odds < stated - _PLAUSIBLE for odds, each in priors if each.name != target.medium.name):
        return target, None  # the dye scales bear it out, so no scanners need be fitted
    odds = {each: value for value, each in rank_media(target.readings, [target.medium])}
    bar = odds[target.medium] + _PLAUSIBLE
    rivals = tuple(each for each in odds if odds[each] > bar and each.name != PIGMENTS)
    is_clear = rivals and odds[rivals[0]] > bar + _PLAUSIBLE
    return replace(target, rivals=rivals), rivals[0] if is_clear else None


def _prior(readings: Readings, medium: Medium, priors: Sequence[tuple[float, Medium]]) -> float:
    """A medium from a file is as likely as the likeliest built-in one of its kind."""
    by_name = {each.name: odds for odds, each in priors}
    if medium.name in by_name:
        return by_name[medium.name]
    # No maker sells targets on the other built-in media.
    return -_HOPELESS if medium.origin == "data sheet" else kind_odds(readings, medium)


def _with_evidence(
    readings: Readings, priors: Sequence[tuple[float, Medium]]
) -> list[tuple[float, Medium]]:
    """Add how well a scanner can be fitted with each medium's spectra, and put the best first."""
    if len(priors) == 1:
        return list(priors)
    order = np.random.default_rng(0).permutation(len(readings.rgb))
    few = readings.take(order[:_PATCHES_TO_COMPARE])
    patches = [on_medium(few, each).patches for _, each in priors]
    # Start between them all, so that none is favoured by a longer search.
    first = fit_scanner(replace(patches[0], spectra=np.mean([p.spectra for p in patches], axis=0)))
    fits = (fit_scanner(each, like=first, steps=_COMPARING_STEPS) for each in patches)
    ranked = [
        (odds + _EVIDENCE_SHARE * fit.log_evidence, each)
        for (odds, each), fit in zip(priors, fits, strict=True)
    ]
    return sorted(ranked, key=lambda pair: -pair[0])
