"""A scanner in figures, with the tests of Farrell and Wandell (1993)."""

from collections.abc import Sequence
from dataclasses import dataclass

from profilemaker.aliases import Array
from profilemaker.assessment.verdict import doubts_first
from profilemaker.charts.provenance import ReferenceMatch, Repeatability
from profilemaker.colorimetry.difference import ErrorSummary
from profilemaker.colorimetry.grid import WAVELENGTHS
from profilemaker.errors import Notice, Warned
from profilemaker.scanner import linearity as farrell
from profilemaker.scanner.known import KnownScanner
from profilemaker.scanner.saved import ScannerModel

Channels = tuple[float, ...]  # red, green, blue


@dataclass(frozen=True)
class ScannerResult(Warned):
    """What `fit_scanner` found. Shares and rms errors are of the perfect white's response."""

    scanner: str  # the file that was written
    patches: int
    target_media: tuple[str, ...]  # each target's, with the reason
    gamma: Channels
    flare: Channels
    peaks: Channels  # nm
    signed: bool  # whether the sensitivities have negative lobes
    cross_validated: ErrorSummary
    linearity_rms: Channels  # of the best linear model, after the tone curves
    components: int  # how many dimensions of the sensitivities the target can determine
    determinable_share: Channels
    internal_matrix: tuple[Channels, ...] | None  # a row for each output, given `sensors`
    stray_light: Channels | None  # what a white surround adds, given `stray_light`
    fluorescence_rms: Channels | None  # `linearity_rms` in the measured `colour_signals`
    warnings: tuple[Notice, ...]
    replaced: tuple[str, ...] = ()  # outputs that took the place of earlier files
    repeatability: Repeatability | None = None
    reference_match: ReferenceMatch | None = None
    lamps: tuple[tuple[str, float], ...] = ()  # each kind's probability, if none was given


def scanner_figures(
    known: KnownScanner,
    model: ScannerModel,
    *,
    sensors: Array | None,
    greys: Sequence[Array],
    signals: Array | None,
) -> ScannerResult:
    """`greys` are linear responses on black and on white; `signals` are the unclipped patches'."""
    assert model.target is not None
    scanner, (_, spectra, responses) = model.scanner, known.unclipped()
    linearity = farrell.linearity(spectra, responses)
    mixing = None if sensors is None else farrell.internal_matrixing(spectra, responses, sensors)
    glow = None if signals is None else farrell.fluorescence(spectra, signals, responses)
    gamma, flare = scanner.gamma_and_flare()
    return ScannerResult(
        scanner="",
        patches=sum(len(each.spectra) for each in known.targets),
        target_media=tuple(f"{each.medium.name} ({each.reason})" for each in known.targets),
        gamma=_channels(gamma),
        flare=_channels(flare),
        peaks=_channels(WAVELENGTHS[scanner.sensitivities.argmax(axis=0)]),
        signed=scanner.is_signed,
        cross_validated=model.target.cross_validated,
        linearity_rms=_channels(linearity.rms),
        components=linearity.components,
        determinable_share=_channels(linearity.determinable_share(scanner.sensitivities)),
        internal_matrix=tuple(map(_channels, mixing.matrix.T)) if mixing else None,
        stray_light=_channels(farrell.stray_light(*greys).increase) if greys else None,
        fluorescence_rms=_channels(glow.rms) if glow else None,
        warnings=doubts_first((*known.warnings, *model.warnings)),
        lamps=tuple((each.lamp, each.probability) for each in model.lamps),
    )


def _channels(values: Array) -> Channels:
    return tuple(values.tolist())
