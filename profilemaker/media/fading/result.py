"""What was found of a fading, in figures and in words."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np

from profilemaker.aliases import Array
from profilemaker.errors import Notice

if TYPE_CHECKING:
    from profilemaker.media.fading.layers import DyeLayers, Fading

DYE_NAMES = "cyan", "magenta", "yellow"
PICTURES = "pictures"
_WHOLE = 0.95  # no sample or picture shows a share more closely
_STAIN_WORDS = {0.3: "a heavy", 0.13: "a", 0.04: "a slight"}  # by the least density
_HUES = ("cyan", "blue", "magenta", "red", "yellow", "green")
_NOTABLE_BEND = 0.5


@dataclass(frozen=True)
class FadingResult:
    """How a film or paper has faded. `str` gives it in words.

    Attributes:
        cyan: The share of that dye that is left, where 1 is all of it.
        magenta: Likewise.
        yellow: Likewise.
        stain: What the clear base has gained, as densities of cyan, magenta and yellow.
        by_light: Whether the highlights have lost clearly more than the shadows.
        found_from: Some of `black`, `white` and `grey`, for samples; or `pictures`, for a guess.
        pictures: How many pictures a guess rests on.
        limited: The dyes that are too weak to be raised in full.
    """

    cyan: float
    magenta: float
    yellow: float
    stain: tuple[float, ...]
    by_light: bool
    found_from: tuple[str, ...]
    pictures: int = 0
    limited: tuple[str, ...] = ()

    def __str__(self) -> str:
        if self.found_from == ("white",):
            return f"{_stain_text(np.array(self.stain))}; only a black can show a loss of dye"
        shares = sorted(zip((self.cyan, self.magenta, self.yellow), DYE_NAMES, strict=True))
        lost = [f"{name} {100 * share:.0f} %" for share, name in shares if share < _WHOLE]
        parts = [f"{_listed(lost)} left" if lost else "no loss of dye"]
        parts += ["more lost in the highlights, as by light"] * self.by_light
        if self.found_from != ("black",):
            parts.append(_stain_text(np.array(self.stain)))
        return "; ".join(parts)

    @property
    def basis(self) -> str:
        """How it was found, such as "measured from black and white"."""
        if PICTURES not in self.found_from:
            return f"measured from {_listed(list(self.found_from))}"
        return f"estimated from {f'{self.pictures} pictures' if self.pictures > 1 else 'itself'}"

    def notices(self, subject: str) -> Iterator[Notice]:
        """Yield a warning if a dye is nearly gone."""
        if self.limited:
            yield Notice(
                "dye-nearly-gone",
                f"{subject}: so little {_listed(list(self.limited))} is left that raising it in "
                "full would bring up mostly grain and noise. It is raised only part of the way, so "
                "greys are right but some colours stay weak. A 16-bit scan helps, and so does "
                "averaging several.",
            )


def fading_result(
    fading: "Fading", layers: "DyeLayers", found_from: tuple[str, ...], pictures: int = 0
) -> FadingResult:
    """Return a fading's figures."""
    cyan, magenta, yellow = fading.left.round(3).tolist()
    return FadingResult(
        cyan,
        magenta,
        yellow,
        tuple(((fading.stain * layers.densities).round(3) + 0.0).tolist()),
        bool(fading.bend.max() > _NOTABLE_BEND),
        found_from,
        pictures,
        tuple(np.compress(fading.left < fading.least, DYE_NAMES).tolist()),
    )


def _stain_text(densities: Array) -> str:
    most = densities.max()
    strength = next((words for least, words in _STAIN_WORDS.items() if most >= least), None)
    if strength is None:
        return "no stain"
    if np.ptp(densities) < most / 3:
        return f"{strength} grey stain"
    angle = np.angle(densities @ np.exp(2j * np.pi * np.arange(3) / 3))
    return f"{strength} {_HUES[round(float(angle) / (np.pi / 3)) % 6]} stain"


def _listed(words: list[str]) -> str:
    return " and ".join(filter(None, [", ".join(words[:-1]), words[-1]]))
