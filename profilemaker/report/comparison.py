"""A profile's colours beside a target's: before and after, and the error of each patch."""

from dataclasses import dataclass

import numpy as np

from profilemaker.aliases import Array
from profilemaker.charts.readings import Readings
from profilemaker.colorimetry.difference import delta_e_2000
from profilemaker.colorimetry.lab import xyz_to_lab
from profilemaker.icc.engine import profile_lab
from profilemaker.icc.spaces import space_profile
from profilemaker.profile import Profile, provenance_of
from profilemaker.report.arrangement import Arrangement, as_on_chart
from profilemaker.report.pictures import Picture, css_colours, srgb, swatches

# The limits of the map's colours: just visible, then FADGI's for four and for three stars.
ERROR_STEPS = (1, 2, 4, 7)
_WORST_SHOWN = 8


@dataclass(frozen=True)
class Patch:
    """One patch, as the page shows it."""

    name: str
    box: tuple[float, ...]
    error: float
    step: int  # how many of ERROR_STEPS the error reaches
    is_clipped: bool
    reference: str  # CSS colours
    profiled: str


@dataclass(frozen=True, eq=False)
class Comparison:
    """What the page shows of one profile on one target."""

    arrangement: Arrangement
    columns: list[tuple[float, str]]
    rows: list[tuple[float, str]]
    patches: list[Patch]
    before: Picture
    after: Picture
    error_before: float  # mean ΔE00, with the scan's values taken as sRGB
    error_after: float

    @property
    def worst(self) -> list[Patch]:
        """The patches with the largest errors."""
        return sorted(self.patches, key=lambda patch: -patch.error)[:_WORST_SHOWN]

    @property
    def counts(self) -> list[int]:
        """How many patches lie in each step of error."""
        steps = [patch.step for patch in self.patches]
        return [steps.count(step) for step in range(len(ERROR_STEPS) + 1)]


def compare(readings: Readings, reference: Array, profiled: Array, errors: Array) -> Comparison:
    """Compare two sets of L*a*b*. `errors` may be held-out ones, and so not their difference."""
    arrangement = as_on_chart(readings)
    true, shown = srgb(reference), srgb(profiled)
    unprofiled = profile_lab(space_profile("srgb"), readings.rgb, source="sRGB")
    fields = zip(
        readings.names,
        map(tuple, arrangement.boxes.tolist()),
        errors.tolist(),
        np.digitize(errors, ERROR_STEPS).tolist(),
        np.any(readings.clipped, axis=1).tolist(),
        css_colours(true),
        css_colours(shown),
        strict=True,
    )
    return Comparison(
        arrangement,
        arrangement.labels(readings.names, 0),
        arrangement.labels(readings.names, 1),
        [Patch(*each) for each in fields],
        swatches(arrangement, readings.rgb, true),
        swatches(arrangement, shown, true),
        float(delta_e_2000(unprofiled, reference).mean()),
        float(delta_e_2000(profiled, reference).mean()),
    )


def on_its_patches(profile: Profile) -> Comparison:
    """Compare a profile's colours with those of the patches that it was tested on."""
    errors = provenance_of(profile).errors
    assert errors.patches and errors.of_patches is not None
    profiled = profile_lab(profile.data, errors.patches.rgb, source=profile.result.description)
    return compare(errors.patches, xyz_to_lab(errors.patches.xyz), profiled, errors.of_patches)
