"""Signs that a picture was scanned otherwise than its profile's target."""

from collections.abc import Iterator, Mapping
from contextlib import suppress
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from imagecodecs import CmsError

from profilemaker import labels
from profilemaker.aliases import Array
from profilemaker.charts.readings import (
    SCAN_BITS,
    SCANNER_MAKE,
    SCANNER_MODEL,
    Readings,
    may_be_one_scanner,
    scanner_title,
    words_in,
)
from profilemaker.errors import Notice
from profilemaker.formats.images.metadata import MAKE, MODEL
from profilemaker.formats.images.page import Page
from profilemaker.formats.images.shot import Shot
from profilemaker.icc.editing import relative_xyz
from profilemaker.icc.reader import describe_profile, working_space

_CODE = "scanned-otherwise"
_GREYS = np.geomspace(0.004, 1, 80)
_LINEAR_GAMMA = 1.3  # and under
_OTHER_GAMMA = 1.3  # a ratio of gammas; exposure and flare change one by less
# As shares of white. A picture with a gamma, taken as linear, has no shadows and is pale; a linear
# one, taken to have a gamma, is dark.
_NO_SHADOW, _PALE, _DARK = 0.05, 0.3, 0.04
_SHADOW_QUANTILE, _CRUSHED_SHARE = 0.005, 0.02


@dataclass(frozen=True, eq=False)
class TargetTraits:
    """What a profile keeps, or shows, of how its target was scanned."""

    profile: bytes
    name: str

    def of_page(self, source: str, page: Page) -> Iterator[Notice]:
        """Yield a warning if a picture's file shows other settings."""
        header = {SCANNER_MAKE: page.metadata.text(MAKE), SCANNER_MODEL: page.metadata.text(MODEL)}
        header[SCAN_BITS] = str(8 * page.dtype.itemsize)
        signs = self._of_camera(page.shot) or [*self._stated(header, page.embedded_profile)]
        yield from self._warning(source, signs)

    def of_pixels(self, source: str, rgb: Array, bits: int) -> Iterator[Notice]:
        """Yield a warning if some of a picture's (n, 3) device values suggest another gamma."""
        if bits <= 8 or not len(rgb) or not self._is_scanners or not self._gamma > 0:
            return
        light = relative_xyz(self.profile, rgb.clip(0, 1))[:, 1]
        shadow, middle = np.quantile(light, [_SHADOW_QUANTILE, 0.5])
        if self._gamma < _LINEAR_GAMMA and shadow > _NO_SHADOW and middle > _PALE:
            sign = "it comes out pale, as if it had a gamma, and the target was linear"
        elif self._gamma > _LINEAR_GAMMA and middle < _DARK and self._may_be_linear(rgb):
            sign = "it comes out very dark, as if it were linear, and the target had a gamma"
        else:
            return
        yield from self._warning(source, [sign])

    def of_readings(self, readings: Readings, embedded: bytes | None) -> Iterator[Notice]:
        """Yield a warning if a scan of a target shows other settings."""
        signs = [*self._stated(readings.header, embedded)]
        light = relative_xyz(self.profile, readings.rgb)[:, 1]
        usable = ~readings.clipped.any(axis=1) & (readings.xyz[:, 1] > _NO_SHADOW) & (light > 0)
        if usable.sum() > 5 and self._gamma > 0:
            ratio = np.polyfit(np.log(readings.xyz[usable, 1]), np.log(light[usable]), 1)[0]
            if ratio > 0 and max(ratio, 1 / ratio) > _OTHER_GAMMA:
                signs.append(
                    f"its gamma is about {self._gamma / ratio:.1f}, and the target's was "
                    f"{self._gamma:.1f}"
                )
        yield from self._warning(readings.source, signs)

    def _of_camera(self, shot: Shot | None) -> list[str]:
        kept = self._facts["metadata"]
        own = labels.recorded_shot(kept, self.name)
        if (
            shot
            and own
            and shot.camera
            and own.camera
            and words_in(shot.camera) != words_in(own.camera)
        ):
            return [
                f'it is from the camera "{shot.camera}", and the target was from "{own.camera}"'
            ]
        if shot and not own and (labels.SCAN_BITS in kept or not self._is_scanners):
            return ["it is a camera's raw file, and the profile was not made from one"]
        return []

    def _stated(self, header: Mapping[str, str], embedded: bytes | None) -> Iterator[str]:
        space, kept = working_space(embedded), self._facts["metadata"]
        if not self._is_scanners:
            if space and not _is_same_space(embedded or b"", self.profile):
                yield f'it is tagged "{space}", and is taken as "{self._facts["description"]}"'
            return
        bits, own_bits = header.get(SCAN_BITS, ""), kept.get(labels.SCAN_BITS, "")
        is_linear = kept.get(labels.GAMMA) == "1" or 0 < self._gamma < _LINEAR_GAMMA
        if bits == "8" != own_bits and is_linear:
            depth = f" and {own_bits}-bit" * bool(own_bits)
            yield f"the target was linear{depth}, and this file is 8-bit, so most likely not linear"
        if own_bits and space != (own := kept.get(labels.SCAN_SPACE, "")):
            if space and "srgb" not in words_in(space) & words_in(own):
                tag = f'tagged "{own}"' if own else "untagged"
                yield f'it is tagged "{space}", and the target was {tag}'
            elif not embedded and "srgb" not in own.lower():
                yield f'it is untagged, and the target was tagged "{own}"'
        scanner = scanner_title(header.get(SCANNER_MAKE, ""), header.get(SCANNER_MODEL, ""))
        if not may_be_one_scanner(scanner, own := kept.get(labels.SCANNER, "")):
            yield f'it is from "{scanner}", and the target was from "{own}"'

    def _may_be_linear(self, rgb: Array) -> bool:
        """A dark subject stops at the medium's black. Linear values go far under it."""
        kept = self._facts["metadata"]
        with suppress(KeyError, ValueError):
            under = rgb.mean(axis=1) / float(kept[labels.SCAN_BLACK])
            return bool(kept.get(labels.SCAN_BITS) == "8" or np.mean(under < 0.5) > _CRUSHED_SHARE)
        return False

    def _warning(self, source: str, signs: list[str]) -> Iterator[Notice]:
        if signs:
            yield Notice(
                _CODE,
                f"{source} does not seem to be scanned as {self.name} expects: {'; '.join(signs)}. "
                "If so, its colours are far off. Scan it with the target's settings, or make a "
                "profile from a target that is scanned as this was.",
            )

    @cached_property
    def _facts(self) -> Mapping[str, Any]:
        return describe_profile(self.profile)

    @property
    def _is_scanners(self) -> bool:
        return bool(self._facts["class"] == "input")

    @cached_property
    def _gamma(self) -> float:
        """Of the profile's middle greys. A negative's is below 0."""
        light = relative_xyz(self.profile, np.column_stack([_GREYS] * 3))[:, 1]
        middle = (light > _NO_SHADOW) & (light < 0.6)
        if middle.sum() < 3:
            return np.nan
        return float(np.polyfit(np.log(_GREYS[middle]), np.log(light[middle]), 1)[0])


def _is_same_space(one: bytes, other: bytes) -> bool:
    colours = np.vstack([0.8 * np.eye(3), [0.4] * 3])
    with suppress(CmsError):
        return np.allclose(relative_xyz(one, colours), relative_xyz(other, colours), atol=0.01)
    return True
