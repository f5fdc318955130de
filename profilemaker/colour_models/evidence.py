"""What a profile's errors are measured against, and the errors that it then states."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import TypeAlias

import numpy as np

from profilemaker.aliases import Array, Mask
from profilemaker.charts.readings import Readings
from profilemaker.colorimetry.difference import ErrorSummary, delta_e_2000, summarise
from profilemaker.colorimetry.lab import xyz_to_lab
from profilemaker.errors import Notice, UsageError

_FEWEST_IN_RANGE = 3
_UNDER_BLACK = 0.5 / 255  # any less is rounding
_NOTABLE_CLIPPED_SHARE = 0.02


@dataclass(frozen=True, eq=False)
class StatedErrors:
    """A profile's ΔE00. Whatever its method, grid or template costs is in them."""

    mean: float  # the one figure: cross-validated, or else expected
    of_model: float  # that figure before the model was made into a profile
    fit: ErrorSummary | None
    cross_validated: ErrorSummary | None
    patches: Readings | None = None  # those that it was tested on, if any
    of_patches: Array | None = None  # cross-validated
    expected: float | None = None
    gain: float | None = None


@dataclass(frozen=True, eq=False)
class HeldOut:
    """The colours that a model gives its own patches."""

    seen: Array
    unseen: Array  # each by a model that was not shown it


@dataclass(frozen=True, eq=False)
class TargetEvidence:
    """For a medium that has a target: its patches."""

    patches: Readings  # as scanned, uneven light and all; their colours under the profile's light
    held_out: HeldOut
    counted: Mask | None = None  # the patches in the summaries, if not all

    @property
    def rgb(self) -> Array:
        """The device values to look up in a profile."""
        return self.patches.rgb

    def scanned_as(self, rgb: Array, counted: Mask) -> "TargetEvidence":
        """Return the evidence with other device values, of which only some count."""
        return TargetEvidence(replace(self.patches, rgb=rgb), self.held_out, counted)

    def errors(self, written: Array) -> StatedErrors:
        """Return the errors of a profile that gives `rgb` these L*a*b*."""
        wanted, seen, unseen = map(
            xyz_to_lab, (self.patches.xyz, self.held_out.seen, self.held_out.unseen)
        )
        # The profile's colour, moved as far as the model's moves when it is not shown the patch.
        held_out = delta_e_2000(written + unseen - seen, wanted)
        rows = slice(None) if self.counted is None else self.counted
        fit, tested = summarise(delta_e_2000(written, wanted)[rows]), summarise(held_out[rows])
        of_model = float(delta_e_2000(unseen, wanted)[rows].mean())
        return StatedErrors(tested.mean, of_model, fit, tested, self.patches, held_out)


@dataclass(frozen=True, eq=False)
class ModelEvidence:
    """For a medium that has none: its typical colours as best we know them, and their doubt."""

    rgb: Array
    xyz: Array
    mean: float  # ΔE00
    gain: float | None = None  # how far the target's own profile would be off; `mean` if no more
    share: float = 1.0  # of the way from the target's own colours to the modelled ones
    from_lamp: float = 0.0  # how far knowing the lamp might move them
    # The fit and the cross-validated errors of the target's default profile.
    on_target: tuple[ErrorSummary, ErrorSummary] | tuple[None, None] = None, None

    def scanned_as(self, rgb: Array, counted: Mask) -> "ModelEvidence":
        """As `TargetEvidence.scanned_as`."""
        return replace(self, rgb=rgb[counted], xyz=self.xyz[counted])

    def errors(self, written: Array) -> StatedErrors:
        """As `TargetEvidence.errors`."""
        # The model's own error and the profile's departure from the model are independent.
        expected = float(np.hypot(self.mean, delta_e_2000(written, xyz_to_lab(self.xyz)).mean()))
        fit, tested = self.on_target
        return StatedErrors(expected, self.mean, fit, tested, expected=expected, gain=self.gain)


Evidence: TypeAlias = TargetEvidence | ModelEvidence


def still_in_range(before: Array, after: Array, top: Array | float = 1.0) -> Mask:
    """Return which colours another exposure does not newly clip. No profile can give those back."""
    within = (after <= np.maximum(top, before)) & (after >= np.minimum(before, 0) - _UNDER_BLACK)
    in_range = np.asarray(within.all(axis=1))
    if in_range.sum() < _FEWEST_IN_RANGE:
        raise UsageError("--exposure: nearly every colour would clip. Give fewer stops.")
    return in_range


def clipping_notice(in_range: Mask, exposure: str, remedy: str) -> Iterator[Notice]:
    """Yield a warning if an exposure clips many colours."""
    if (share := 1 - in_range.mean()) >= _NOTABLE_CLIPPED_SHARE:
        yield Notice(
            "exposure-clips",
            f"At {exposure}, {share:.0%} of the colours clip, and the stated errors leave those "
            f"out. {remedy}.",
        )
