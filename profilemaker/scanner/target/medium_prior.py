"""What a reference alone suggests that its target is made of, when it does not say."""

import re

import numpy as np

from profilemaker.charts.layouts import BUILT_IN
from profilemaker.charts.readings import Readings
from profilemaker.media.dye_scales import likelihoods, unwanted_shares
from profilemaker.media.library import PIGMENTS, builtin_medium, catalogue, kind_in_header
from profilemaker.media.medium import Kind, Medium

# Film is denser than any paper (2.6). The other kind loses this many log odds, and as many again
# for each factor of two beyond it.
_DARKEST_PRINT, _KIND_ODDS = 0.0025, 3.0
# Log odds for a photograph on a chart that is sold as one, and for pigments on any other. A scan
# can hardly tell them apart: on real scans its evidence favoured the wrong one by up to 5.
_CHART_ODDS = 9.0
# The IT8 with and without its optional patches, Kodak's Q-60, HutchColor's HCT and ISO 12641-2.
_PHOTOGRAPHIC_SIZES = (252, 264, 286, 288, 528, 864)
_PHOTOGRAPHIC_WORDS = re.compile(r"IT\W?8\.7\W?[12]|12641|\bQ\W?60|\bHCT\b", re.IGNORECASE)
_PIGMENT_WORDS = re.compile(r"ink\W?jet|pigment|colou?r\W?checker|spyder\W?check", re.IGNORECASE)


def log_priors(readings: Readings) -> list[tuple[float, Medium]]:
    """Return the media that targets are made on, and pigments, with their log odds."""
    stated = kind_in_header(readings.header)
    media = [
        builtin_medium(each.name)
        for each in catalogue()
        if each.has_targets and stated in ("unknown", each.kind)
    ]
    shares = unwanted_shares(readings.names, readings.xyz)
    by_scales = {} if shares is None else likelihoods(shares)
    odds = [by_scales.get(each.name, 0.0) + kind_odds(readings, each) for each in media]
    ranked = [(value - max(odds), each) for value, each in zip(odds, media, strict=True)]
    if stated != "film":
        lead = -2 * _CHART_ODDS if _is_photographic(readings) else _CHART_ODDS
        ranked.append((lead, builtin_medium(PIGMENTS)))
    return ranked


def likely_kind(readings: Readings) -> Kind:
    """Return film or print: as the reference says, or else by how dark the target gets."""
    if (stated := kind_in_header(readings.header)) != "unknown":
        return stated
    return "film" if readings.xyz[:, 1].min() < _DARKEST_PRINT else "print"


def kind_odds(readings: Readings, medium: Medium) -> float:
    """Return the log odds, 0 or less, that the target is of a medium's kind: film or print."""
    if medium.kind in ("unknown", likely_kind(readings)):
        return 0.0
    stops = abs(float(np.log2(max(readings.xyz[:, 1].min(), 1e-5) / _DARKEST_PRINT)))
    is_stated = kind_in_header(readings.header) != "unknown"
    return -np.inf if is_stated else -_KIND_ODDS * (1 + min(stops, 2))


def _is_photographic(readings: Readings) -> bool:
    words = " ".join(readings.header.values())
    if _PIGMENT_WORDS.search(words):
        return False
    names, it8 = set(readings.names), BUILT_IN["it8"][0].boxes.keys()
    is_part_of_it8 = names <= it8 and any(name.startswith("GS") for name in names)
    size = len(readings.rgb)
    return bool(_PHOTOGRAPHIC_WORDS.search(words)) or is_part_of_it8 or size in _PHOTOGRAPHIC_SIZES
