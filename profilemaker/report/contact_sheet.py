"""The contact sheet of `apply`: every picture before and after, and what was done to it."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from profilemaker.aliases import Array, StrPath
from profilemaker.formats.images.scan import upright
from profilemaker.icc.engine import transform
from profilemaker.icc.reader import describe_profile
from profilemaker.icc.spaces import space_profile
from profilemaker.pictures.glance import glance_at
from profilemaker.pictures.treatment import Treatment
from profilemaker.report.pictures import Picture, photograph
from profilemaker.report.rendering import render

_LONG_SIDE = 320


@dataclass(frozen=True, eq=False)
class ContactSheet:
    """Gathers small pictures as a run goes on."""

    treatment: Treatment
    _pairs: dict[str, tuple[Picture, Picture]] = field(default_factory=dict, init=False)

    def add(self, name: str, image: StrPath, own: Treatment) -> None:
        """Add one picture, with its own treatment."""
        glance = glance_at(image, own.corrections, own.shot, _LONG_SIDE)
        rgb = np.ascontiguousarray(upright(glance.rgb, glance.orientation), np.float32)

        def through(profile: bytes) -> Array:
            return transform(rgb, profile, space_profile("srgb"), "relative")

        before = through(own.profile) if own.retoucher else rgb
        self._pairs[name] = photograph(before), photograph(through(own.own_profile))

    def page(self, results: Sequence[Any]) -> str:
        """Return the page for `apply`'s results. A warning that all share is shown once."""
        counts = Counter(line for each in results for line in set(each.warnings))
        return render(
            "contact_sheet.html",
            results=results,
            pairs=self._pairs,
            profile=describe_profile(self.treatment.profile)["description"],
            is_retouched=self.treatment.retoucher is not None,
            warnings=[line for each in results for line in each.warnings if counts[line] > 1],
        )
