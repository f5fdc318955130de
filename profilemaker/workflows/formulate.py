"""The dye amounts on a medium that match colours or spectra."""

import re
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from profilemaker.aliases import Array, StrPath
from profilemaker.colorimetry.difference import delta_e_2000
from profilemaker.colorimetry.lab import lab_to_xyz, xyz_to_lab
from profilemaker.colorimetry.viewing import Viewing
from profilemaker.errors import InputError, UsageError
from profilemaker.formats.tables.references import read_measurements
from profilemaker.media.formulation import MATCHED, matching_amounts
from profilemaker.media.medium import MAIN_DYES, Medium
from profilemaker.workflows.inputs.medium import load_medium
from profilemaker.workflows.inputs.request import load_viewing

_FORMS = "50% (a flat spectrum), lab:L,a,b, xyz:X,Y,Z (white has Y = 100), or a file"
# No surface colour has a coordinate beyond this, on the scale of 100.
_LARGEST = 200


@dataclass(frozen=True, eq=False)
class Formula:
    """The nearest that a medium comes to one colour."""

    name: str
    amounts: Array  # cyan, magenta, yellow: 0 is none and 1 the medium's most
    spectrum: Array  # 380-730 nm in steps of 10
    wanted_lab: Array  # relative to the illuminant's white
    lab: Array
    delta_e: float  # CIEDE2000

    @property
    def matched(self) -> bool:
        """Whether the colour is within the medium's gamut."""
        return self.delta_e <= MATCHED


def formulate(
    colour: StrPath, *, medium: StrPath | Medium, illuminant: StrPath = "D50", observer: str = "2"
) -> list[Formula]:
    """Return the dye amounts that match a colour on a medium, or come nearest.

    Args:
        colour: `"50%"` (a flat spectrum), `"lab:50,20,-10"`, `"xyz:20,18,15"`, or a file.
        medium: A built-in name, a file or a `Medium`.
        illuminant: The light of the match: a CIE name, a temperature or a lamp's file.
        observer: "2" or "10" degrees.

    Example:
        >>> formulate("50%", medium="ektachrome")[0].matched
        True
    """
    viewing, model = load_viewing(illuminant, observer), load_medium(medium)
    names, xyz = _wanted(colour, viewing)
    amounts = matching_amounts(model, viewing, xyz)
    spectra = model.spectra(amounts)
    wanted, reached = xyz_to_lab(np.array([xyz, viewing.xyz(spectra)]), viewing.white)
    errors = delta_e_2000(wanted, reached).tolist()
    return list(map(Formula, names, amounts[:, :MAIN_DYES], spectra, wanted, reached, errors))


def _wanted(colour: StrPath, viewing: Viewing) -> tuple[tuple[str, ...], Array]:
    text = str(colour).strip()
    if space := re.fullmatch(r"(lab|xyz):(.*)", text, re.IGNORECASE):
        if space[1].lower() == "xyz":
            return (text,), _numbers(text, space[2], [0, 0, 0]) / 100
        return (text,), lab_to_xyz(
            _numbers(text, space[2], [0, -_LARGEST, -_LARGEST]), viewing.white
        )
    if text.endswith("%") and not Path(text).is_file():
        return (text,), _numbers(text, text[:-1], [0]) / 100 * viewing.white
    if not Path(colour).exists():
        raise InputError(f"{colour}: no such colour or file. Give {_FORMS}.", code="unknown-name")

    samples = read_measurements(colour)
    if samples.spectra is not None:
        return samples.names, viewing.xyz(samples.spectra)
    if samples.xyz is None:
        raise InputError(
            f"{colour}: holds no colours. Give {_FORMS} with spectra, XYZ or Lab.",
            code="not-a-reference",
        )
    if not viewing.is_standard:
        raise InputError(
            f"{colour}: has no spectra, so its colours are known only for D50 and the 2° observer. "
            "Use those, or give spectra.",
            code="unusable-curves",
        )
    return samples.names, samples.xyz


def _numbers(colour: str, text: str, lowest: list[int]) -> Array:
    """Return one row with a number for each lower limit."""
    try:
        numbers = np.array([float(part) for part in text.split(",")])
    except ValueError:
        numbers = np.empty(0)
    if len(numbers) != len(lowest) or not np.all((numbers >= lowest) & (numbers <= _LARGEST)):
        raise UsageError(f"{colour}: this is not a surface colour. Give {_FORMS}.")
    return numbers[None]
