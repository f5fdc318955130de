"""A scanner's model, carried over to the same scanner's files of another gamma."""

from dataclasses import replace

import numpy as np

from profilemaker.aliases import Array
from profilemaker.errors import Notice, UsageError
from profilemaker.scanner.encoding import find_encoding, processed_warnings
from profilemaker.scanner.model import Scanner
from profilemaker.scanner.saved import ScannerModel, TargetRecord

_GAMMAS = (0.5, 4.0)


def check_gamma(gamma: float) -> None:
    """Refuse a gamma that no scanner has."""
    if not _GAMMAS[0] <= gamma <= _GAMMAS[1]:
        raise UsageError(
            f"--gamma: {gamma:g} is out of range. Give {_GAMMAS[0]:g} to {_GAMMAS[1]:g}."
        )


def with_gamma(model: ScannerModel, gamma: float) -> ScannerModel:
    """Return the model that a scan at the same exposure, saved with this gamma, would give."""
    known = model.target.known if model.target else None
    encoding, mixing = find_encoding(model.scanner, known), model.scanner.saturation

    def scanner(old: Scanner) -> Scanner:
        tone = replace(old.tone, encoded=encoding.with_gamma(old.tone.encoded, gamma))
        return replace(old, tone=tone)

    def values(rgb: Array) -> Array:
        mixed: Array = encoding.with_gamma(rgb @ np.linalg.inv(mixing).T, gamma) @ mixing.T
        return np.where((rgb <= 0) | (rgb >= 1), rgb, mixed.clip(0, 1))

    def target(old: TargetRecord) -> TargetRecord:
        rgb, spread = old.known.readings.rgb, old.known.readings.spread
        if spread is not None:
            spread = (
                np.abs(values((rgb + spread).clip(0, 1)) - values((rgb - spread).clip(0, 1))) / 2
            )
        optics = old.known.readings._optics
        optics = optics and optics.reencoded(lambda each: encoding.with_gamma(each, gamma))
        readings = replace(old.known.readings, rgb=values(rgb), spread=spread, _optics=optics)
        return replace(
            old,
            known=replace(old.known, readings=readings),
            scanned_rgb=values(old.scanned_rgb),
            own_scanner=old.own_scanner and scanner(old.own_scanner),
        )

    # That one names the gamma that is now replaced.
    kept = (each for each in model.warnings if each.code != "assumed-tones")
    return replace(
        model,
        name=f"{model.name} ({'linear' if gamma == 1 else f'gamma {gamma:g}'})",
        scanner=scanner(model.scanner),
        alternatives=tuple(map(scanner, model.alternatives)),
        target=model.target and target(model.target),
        lamps=tuple(replace(each, scanner=scanner(each.scanner)) for each in model.lamps),
        warnings=(
            *kept,
            *(processed_warnings("--gamma", known, encoding) if known else [assumed_tones(gamma)]),
        ),
    )


def assumed_tones(gamma: float) -> Notice:
    """Return the warning for a scanner that is known only by its sensitivities."""
    return Notice(
        "assumed-tones",
        f"With no target, scans are assumed to have gamma {gamma:g} (see "
        "--gamma), no flare, and a perfect white at full scale; the expected error leaves that "
        "out. To measure these, give a target and the curves as --sensitivity.",
    )
