"""Where the patches of the built-in charts lie, and which chart a reference's names belong to."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from string import ascii_uppercase
from typing import TypeAlias

import numpy as np

from profilemaker.aliases import Array

Box: TypeAlias = tuple[float, float, float, float]

# A reference may hold a few samples that are not on the chart, such as a white tile.
_LEAST_SHARE_NAMED = 0.9
# Names in common over names in all. The Q60 has 0.92 with the IT8, and the HCT 0.83 with its grid.
_CLOSE_MATCH = 0.8
_GRID_NAME = re.compile(r"([A-Z]{1,2})(0|[1-9][0-9]{0,2})")
_GRID_SIZE = re.compile(r"([1-9][0-9]?) ?[x×] ?([1-9][0-9]?)", re.IGNORECASE)
_LETTERS = [first + second for first in ("", *ascii_uppercase) for second in ascii_uppercase]
_COLORCHECKER_COLOURS = (
    "dark skin, light skin, blue sky, foliage, blue flower, bluish green, "
    "orange, purplish blue, moderate red, purple, yellow green, orange yellow, "
    "blue, green, red, yellow, magenta, cyan, "
    "white, neutral 8, neutral 6.5, neutral 5, neutral 3.5, black"
)


@dataclass(frozen=True, eq=False)
class Layout:
    """An upright chart. Lengths are in patch pitches, x to the right and y down."""

    title: str
    boxes: Mapping[str, Box]  # x, y, width and height of each patch
    marks: Array | None = None  # (4, 2) the fiducial marks, clockwise from the top left
    frame: Array = field(default_factory=lambda: np.empty((0, 4)))  # boxes on a plain frame


def _grid(
    title: str, letters: int, numbers: range, *, size: float = 1.0, letters_across: bool = False
) -> Layout:
    boxes = {}
    for row, letter in enumerate(_LETTERS[:letters]):
        for column, number in enumerate(numbers):
            x, y = (row, column) if letters_across else (column, row)
            boxes[f"{letter}{number}"] = (x + (1 - size) / 2, y + (1 - size) / 2, size, size)
    return Layout(title, boxes)


def _with_marks(layout: Layout, left: float, top: float, right: float, bottom: float) -> Layout:
    marks = np.array([[left, top], [right, top], [right, bottom], [left, bottom]])
    return replace(layout, marks=marks)


def _it8() -> Layout:
    """Twelve rows of 22 in a lettered frame one pitch wide, over a strip of 24 greys."""
    colours = _grid("IT8.7", 12, range(1, 23))
    strip = {f"GS{step}": (step - 1.0, 13.0, 1.0, 2.0) for step in range(24)}
    # Each spot lies halfway between two labels.
    spots = [(x, y) for y in (-0.45, 12.45) for x in range(1, 22)]
    sides = [(x, y) for x in (-0.45, 22.45) for y in range(1, 12)]
    frame = np.array([(x - 0.3, y - 0.3, 0.6, 0.6) for x, y in (*spots, *sides)])
    layout = replace(colours, boxes={**colours.boxes, **strip}, frame=frame)
    return _with_marks(layout, -1, -1, 23, 13)


_CLASSIC, _SG = "ColorChecker 24", "ColorChecker SG"
# The first of each kind has the usual names; makers also letter the other side of the grid.
BUILT_IN: Mapping[str, tuple[Layout, ...]] = {
    "it8": (_it8(),),
    "iso12641-2": (_with_marks(_grid("ISO 12641-2", 24, range(1, 37)), -1, -1, 37, 25),),
    "hct": (_grid("HutchColor HCT", 22, range(1, 30)),),
    "colorchecker": (
        _grid(_CLASSIC, 4, range(1, 7), size=0.87),
        _grid(_CLASSIC, 6, range(1, 5), size=0.87, letters_across=True),
    ),
    "colorchecker-sg": (
        _grid(_SG, 14, range(1, 11), size=0.83, letters_across=True),
        _grid(f"{_SG} or DCPro", 10, range(1, 15), size=0.83),
    ),
}
# ISO 12641-2 on 35 mm film: the 864 patches, on three slides.
THREE_SLIDES = tuple(
    _with_marks(
        _grid(f"ISO 12641-2 slide {slide + 1}", 12, range(first, first + 24)), -1, -1, 25, 13
    )
    for slide, first in enumerate((1, 25, 49))
)

_OTHER_NAMES = {
    "it8": ("it871", "it872", "it87", "q60"),
    "hct": ("hutchcolor",),
    "colorchecker": ("colorchecker24", "cc24"),
    "colorchecker-sg": ("sg", "ccsg", "dcpro"),
}


def built_in(name: str) -> tuple[Layout, ...]:
    """Return the layouts of the built-in chart with this name, however it is spelt, or none.

    A name such as 6x5 is a plain grid of so many columns and rows.
    """
    if size := _GRID_SIZE.fullmatch(name):
        return (_grid(f"{size[1]}×{size[2]} grid", int(size[2]), range(1, int(size[1]) + 1)),)
    for key, layouts in BUILT_IN.items():
        if _squeezed(name) in (_squeezed(key), *_OTHER_NAMES.get(key, ())):
            return layouts
    return ()


def layouts_for(names: Sequence[str], among: Sequence[Layout] | None = None) -> list[Layout]:
    """Return the layouts that these patch names may belong to, the likeliest first.

    `among` limits the choice; without it, any full grid of letters and numbers is a chart too.
    """
    ours = [layout for kind in BUILT_IN.values() for layout in kind]
    known = among or ours
    named = set(names)

    def likeness(layout: Layout) -> float:
        return len(named & layout.boxes.keys()) / len(named | layout.boxes.keys())

    best = max(known, key=likeness)
    found = [] if among or likeness(best) == 1 else _plain_grids(named)
    if likeness(best) >= _CLOSE_MATCH:
        # Names that fill a larger grid are no built-in chart's, whatever they share with it.
        return [best] if named <= best.boxes.keys() else found or [best]
    # A user's own chart may be one of several sheets or slides that the reference covers.
    needed = len(named) if best in ours else min(len(named), len(best.boxes))
    if len(named & best.boxes.keys()) >= _LEAST_SHARE_NAMED * needed:
        found.append(best)
    same_size = [layout for layout in known if len(layout.boxes) == len(named) == len(names)]
    return found or (_in_order(names, same_size[0]) if same_size else [])


def patch_boxes(names: Sequence[str]) -> Array | None:
    """Return (patches, 4) x, y, width and height in pitches, if a built-in chart has them all."""
    for layout in layouts_for(names):
        if all(name in layout.boxes for name in names):
            return np.array([layout.boxes[name] for name in names]).reshape(-1, 4)
    return None


def _plain_grids(names: set[str]) -> list[Layout]:
    """The grid of square patches that the names fill, if they fill one."""
    places = [match for name in names if (match := _GRID_NAME.fullmatch(name))]
    if not places or len(places) < len(names):
        return []
    letters = max(_LETTERS.index(place[1]) for place in places) + 1
    numbers = [int(place[2]) for place in places]
    span = range(min(numbers), max(numbers) + 1)
    if letters * len(span) != len(names):
        return []
    return [_grid(f"{len(span)}×{letters} grid", letters, span)]


def _in_order(names: Sequence[str], layout: Layout) -> list[Layout]:
    """Lay out patches that are only numbered or described: along the rows, or down the columns."""
    by_rows = sorted(layout.boxes.values(), key=lambda box: (box[1], box[0]))
    if described := _colorchecker_order(names):
        return [replace(layout, boxes=dict(zip(described, by_rows, strict=True)))]
    if all(name.isdecimal() for name in names):
        names = sorted(names, key=lambda name: (len(name), name))
    return [
        replace(layout, boxes=dict(zip(names, boxes, strict=True)))
        for boxes in (by_rows, sorted(by_rows))
    ]


def _colorchecker_order(names: Sequence[str]) -> list[str]:
    """The names in the ColorChecker's order, or nothing if they are not its colours' names."""
    colours = [_squeezed(colour) for colour in _COLORCHECKER_COLOURS.split(",")]
    places = {}
    for name in names:
        if starts := [colour for colour in colours if _squeezed(name).startswith(colour)]:
            places[colours.index(max(starts, key=len))] = name
    return [places[at] for at in sorted(places)] if len(places) == len(names) == 24 else []


def _squeezed(text: str) -> str:
    return re.sub(r"[^a-z0-9]", "", text.lower())
