"""A finished profile, and what is known of it."""

import os
from dataclasses import dataclass, field
from io import BytesIO
from numbers import Real
from pathlib import Path
from typing import TYPE_CHECKING, Any, Self, cast

import numpy as np
from numpy.typing import ArrayLike, NDArray

from profilemaker.aliases import StrPath
from profilemaker.errors import UsageError, check_choice, check_type
from profilemaker.formats.images.page import page_of
from profilemaker.formats.images.reading import scan_from_array
from profilemaker.formats.text import OpenFile
from profilemaker.icc.engine import INTENTS, Intent, check_rgb_profile, profile_lab
from profilemaker.icc.reader import describe_profile, read_profile
from profilemaker.optics.light import Picture
from profilemaker.outputs.kinds import PROFILE
from profilemaker.outputs.writing import check_outputs, files_behind

if TYPE_CHECKING:  # `apply` starts a fifth sooner without the method's modules
    from profilemaker.assessment.result import BuildResult, Provenance
    from profilemaker.pictures.conversion import Conversion

_UNNAMED = "the profile"


@dataclass(frozen=True, eq=False)
class Profile:
    """An ICC profile in memory. `Characterisation.profile` makes one, and `load` reads one.

    Attributes:
        data: The ICC file's bytes.
        result: Its errors and warnings. A loaded profile has only its names there, and no figures.

    Example:
        >>> profile = characterise("sample_targets/slide.png", "sample_targets/slide.txt").profile()
        >>> profile.data[36:40]
        b'acsp'
        >>> profile.apply(np.full((2, 4, 3), 128, np.uint8)).shape
        (2, 4, 3)
    """

    data: bytes = field(repr=False)
    result: "BuildResult"
    _provenance: "Provenance | None" = field(repr=False)
    _inputs: tuple[Path, ...] = field(default=(), repr=False)

    @classmethod
    def load(cls, source: StrPath | bytes | bytearray | memoryview) -> Self:
        """Return any RGB profile, ours or another program's, from its file or its bytes."""
        from profilemaker.assessment.result import recorded_result

        path, inputs = "", files_behind([source])
        if isinstance(source, bytes | bytearray | memoryview):
            source = OpenFile(BytesIO(source), _UNNAMED)
        else:
            check_type("`source`", source, str | os.PathLike, "a path or bytes")
            path = os.fspath(source)
        data = read_profile(source)
        profile_lab(data, np.eye(3), source=str(source))  # refuses one that cannot convert
        return cls(data, recorded_result(describe_profile(data), path), None, inputs)

    def save(self, path: StrPath, *, overwrite: bool = False) -> tuple[str, ...]:
        """Write the file, whole or not at all, and return its name if it replaced another.

        Without `overwrite`, nobody's work is replaced. A file that it was made from never is.
        """
        check_type("`path`", path, str | os.PathLike, "a path")
        outputs = check_outputs([(path, PROFILE)], self._inputs, overwrite=overwrite)
        return outputs.write({path: self.data})

    def apply(
        self,
        pixels: ArrayLike,
        *,
        to: str = "srgb",
        intent: Intent = "relative",
        glare: bool = True,
        flat: Picture | None = None,
        dpi: float | tuple[float, float] | None = None,
    ) -> NDArray[Any]:
        """Convert a scan's pixels, or a strip of them, to a working space. Threads may share it.

        Args:
            pixels: An (h, w, 3) array of uint8, uint16 or floats from 0 to 1.
            to: `srgb`, `adobe-rgb`, `prophoto`, `display-p3`, `ecirgb-v2`, `linear-srgb` or
                `linear-prophoto`.
            intent: `relative`, `perceptual`, `saturation` or `absolute`.
            glare: Whether to take out the glare that the profile holds, if any. That needs the
                whole picture, so give False for a strip.
            flat: A scan of the bare light or of plain paper, framed as the pixels are.
            dpi: Their resolution, or (across, down), for the glare. Without it, they are taken to
                be as long as the glare sheet was.

        Returns:
            A new array of the same shape and type, clipped to that space's gamut.
        """
        from profilemaker.icc.spaces import SPACES, space_name
        from profilemaker.pictures.optics import profile_corrections
        from profilemaker.pictures.recolour import converted

        check_type("`glare`", glare, bool | np.bool_, "True or False; a sheet goes with the target")
        across, down = cast(
            Any, dpi if isinstance(dpi, tuple | list) and len(dpi) == 2 else (dpi, dpi)
        )
        if dpi is not None and not all(
            isinstance(d, Real) and 0 < float(d) < 1e6 for d in (across, down)
        ):
            raise UsageError(
                f"`dpi`: {dpi!r} is not a resolution. Give the scan's pixels to an inch."
            )
        space = space_name(to) or to
        check_choice("--to", space, list(SPACES))
        check_choice("--intent", intent, INTENTS)
        given = scan_from_array(pixels, "pixels", allow_neutral=True).pixels
        page = page_of(given, None if dpi is None else (float(across), float(down)))
        conversion = self._conversion(space, intent)
        if corrections := profile_corrections(self.data, _UNNAMED, glare, flat):
            page = corrections.applied_to("pixels", page, conversion)
        else:
            page = converted(page, conversion)
        result, top = np.empty_like(given, order="C"), 0
        for band in page.bands(page.rows_for()):
            result[top : top + len(band)] = band.clip(0, 1) if band.dtype.kind == "f" else band
            top += len(band)
        return result

    def __getstate__(self) -> dict[str, Any]:
        """OpenColorIO's objects cannot be pickled or copied."""
        return {name: value for name, value in vars(self).items() if name != "_conversions"}

    def _conversion(self, space: str, intent: Intent) -> "Conversion":
        """Kept, since its quick path takes longer to prepare than a strip takes to convert."""
        from profilemaker.icc.spaces import space_profile
        from profilemaker.pictures.conversion import Conversion

        kept: dict[object, Conversion] = vars(self).setdefault("_conversions", {})
        return kept.setdefault((space, intent), Conversion(self.data, space_profile(space), intent))


def provenance_of(profile: Profile) -> "Provenance":
    """Return what a profile was made from, which is not public."""
    if profile._provenance is None:
        raise UsageError(
            f"{profile.result.profile or _UNNAMED}: a loaded profile has no figures to report. "
            "Use `check` on it, with `report`."
        )
    return profile._provenance


def load_profile(profile: StrPath | Profile) -> tuple[bytes, str]:
    """Return a profile's bytes, and what messages call it."""
    if isinstance(profile, Profile):
        return profile.data, profile.result.profile or _UNNAMED
    check_type("`profile`", profile, str | os.PathLike, "a file or a Profile")
    data = read_profile(profile)
    check_rgb_profile(data, str(profile))
    return data, str(profile)
