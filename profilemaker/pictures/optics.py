"""What is taken out of pictures before their profile: its glare, and a blank's unevenness."""

import hashlib
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path

import numpy as np

from profilemaker import labels
from profilemaker.aliases import Array
from profilemaker.colorimetry.lab import lab_to_xyz
from profilemaker.formats.images.page import Page
from profilemaker.icc.engine import LAB, transform
from profilemaker.icc.reader import describe_profile
from profilemaker.optics.flat import Flat, fit_flat
from profilemaker.optics.known import Optics, optics_text
from profilemaker.optics.light import Frame, LightCurve, Overview, Picture, load_overview
from profilemaker.pictures.conversion import Conversion
from profilemaker.pictures.recolour import converted

# Gamma and offset of the curves that scanners write: powers, sRGB's, BT.709's and L*'s.
_CURVES = (
    *((gamma, 0) for gamma in np.arange(0.8, 3.01, 0.1)),
    (2.4, 0.055),
    (1 / 0.45, 0.099),
    (3, 0.16),
)
_GREYS = np.linspace(0.05, 0.85, 40)


@dataclass(frozen=True, eq=False)
class Corrections:
    """The optics that are to be taken out of every picture."""

    optics: Optics
    flat: Flat | None

    @property
    def names(self) -> tuple[str, ...]:
        """What is done, such as "glare (sheet.tif)"."""
        glare, flat = self.optics.glare, self.flat
        return (
            *([f"glare ({glare.sheet})"] if glare else []),
            *([f"uneven light ({Path(flat.frame.source).name})"] if flat else []),
        )

    @property
    def fingerprint(self) -> bytes:
        """What changes whenever they do."""
        light = b"" if self.flat is None else self.flat.light.round(3).tobytes()
        return hashlib.sha256(optics_text(self.optics).encode() + light).digest()

    def applied_to(self, source: str, page: Page, conversion: Conversion | None) -> Page:
        """Return a page corrected and converted. For its glare, it is first read through."""
        frame = Frame(source, page.width, page.height, page.metadata.dpi)
        warnings = page.warnings + self.optics.doubts(frame, self.flat)
        with ThreadPoolExecutor(1) as other_core:
            if conversion:
                other_core.submit(conversion.shortcut_for, page.width * page.height, page.dtype)
            overview = partial(Overview.of_page, source, page)
            correction = self.optics.correction(frame, overview, self.flat)
        return replace(converted(page, conversion, correction), warnings=warnings)


def corrections_for(
    kept: Optics | None, curve: Callable[[], LightCurve], glare: bool, blank: Picture | None
) -> Corrections | None:
    """Return what options ask for, given the optics that a profile or a scanner has kept."""
    if blank is None and kept is None:
        return None
    optics = kept or Optics(curve())
    optics = optics if glare else replace(optics, glare=None)
    if blank is None:
        return Corrections(optics, None)
    return Corrections(optics, fit_flat(load_overview(blank, "--flat"), optics.curve, optics.glare))


def profile_corrections(
    profile: bytes, source: str, glare: bool, blank: Picture | None
) -> Corrections | None:
    """Return the corrections that go with a profile."""
    if not glare and blank is None:
        return None
    kept = labels.recorded_optics(describe_profile(profile, source)["metadata"], source)
    return corrections_for(kept, lambda: _likeliest_curve(profile), glare, blank)


def _likeliest_curve(profile: bytes) -> LightCurve:
    """Return the standard curve that best explains any profile's greys.

    To divide by a blank, every pure power is as good as another. Only a straight toe matters.
    """
    luminance = lab_to_xyz(transform(np.column_stack([_GREYS] * 3), profile, LAB, "relative"))[:, 1]
    weights = np.maximum(luminance, 0.005) ** (-2 / 3) * (luminance > 0)

    def misfit(curve: tuple[float, float]) -> float:
        terms = np.column_stack([_decoded(_GREYS, *curve), np.ones_like(_GREYS)]) * weights[:, None]
        return float(
            np.linalg.norm(
                terms @ np.linalg.lstsq(terms, luminance * weights)[0] - luminance * weights
            )
        )

    is_negative = luminance[-1] < luminance[0]
    best = (2.2, 0.0) if is_negative else min(_CURVES, key=misfit)
    return LightCurve.of(lambda rgb: _decoded(rgb, *best))


def _decoded(values: Array, gamma: float, offset: float) -> Array:
    above = np.maximum(values, offset / (gamma - 1) if offset else 1e-12)
    light: Array = ((above + offset) / (1 + offset)) ** gamma * values / above
    return light
