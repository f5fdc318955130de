"""ArgyllCMS's chart descriptions (.cht). Only their boxes and fiducial marks are needed."""

import re
from collections.abc import Iterator
from itertools import islice, product
from pathlib import Path

import numpy as np

from profilemaker.aliases import Array, StrPath
from profilemaker.charts.geometry import bounds
from profilemaker.charts.layouts import Box, Layout
from profilemaker.errors import InputError
from profilemaker.formats.tables.names import patch_name
from profilemaker.formats.text import read_text

# Several times the largest charts that are printed.
MOST_PATCHES = 10_000
_MOST_PITCHES = 200
_LEAST_PITCHES = 0.1
_NO_LABEL = "_"


def read_cht(path: StrPath) -> Layout:
    """Return the layout that a .cht file describes."""
    try:
        return parse_cht(read_text(path), Path(path).stem)
    except ValueError as error:
        raise InputError(
            f"{path}: {error}. Give an ArgyllCMS chart file (.cht).", code="bad-chart-file"
        ) from error


def parse_cht(text: str, title: str) -> Layout:
    """Return the layout in a .cht file's text; raise ValueError with the cause if there is none."""
    words = re.sub(r"#[^\r\n]*", "", text).split()
    if "BOXES" not in words:
        raise ValueError("there is no BOXES section")
    at = words.index("BOXES") + 2
    boxes: dict[str, Box] = {}
    marks, pitches = None, []
    # Every entry has a letter, then ten words, but for an old form of F with three marks.
    while at < len(words) and words[at] in ("F", "D", "X", "Y"):
        kind, *entry = words[at : at + 11]
        is_short = kind == "F" and not "".join(entry[8:9]).lstrip("+-.")[:1].isdigit()
        at += 9 if is_short else 11
        if kind == "F":
            marks = None if is_short else _numbers(entry[2:], 8).reshape(4, 2)
        elif kind != "D":
            width, height, left, top, across, down = _numbers(entry[4:], 6).tolist()
            columns, rows = (list(enumerate(_labels(*entry[i : i + 2]))) for i in (0, 2))
            if len(boxes) + len(columns) * len(rows) > MOST_PATCHES:
                raise ValueError(f"it has more than {MOST_PATCHES:,} patches")
            for (column, x_label), (row, y_label) in product(columns, rows):
                name = patch_name(x_label + y_label if kind == "X" else y_label + x_label)
                if name in boxes:
                    raise ValueError(f"it has two patches named {name}")
                boxes[name] = (left + column * across, top + row * down, width, height)
                pitches.append(min(max(abs(across), width), max(abs(down), height)))
    if not boxes:
        raise ValueError("it describes no patches")
    if at >= len(words) or not words[at].isidentifier():
        raise ValueError("its list of boxes is damaged or cut short")
    return _in_pitches(title, boxes, marks, float(np.median(pitches)))


def _in_pitches(title: str, boxes: dict[str, Box], marks: Array | None, pitch: float) -> Layout:
    table = np.array(list(boxes.values()))
    extent = bounds(table)
    if (
        table[:, 2:].min() <= _LEAST_PITCHES * max(pitch, 0)
        or extent[2:].max() > _MOST_PITCHES * pitch
    ):
        raise ValueError("its patches have impossible sizes or places")
    scaled = ((table - [*extent[:2], 0, 0]) / pitch).tolist()
    return Layout(
        title,
        dict(zip(boxes, map(tuple, scaled), strict=True)),
        None if marks is None else (marks - extent[:2]) / pitch,
    )


def _numbers(words: list[str], count: int) -> Array:
    try:
        numbers = np.array([float(word) for word in words])
    except ValueError:
        numbers = np.empty(0)
    if len(numbers) != count or not (np.abs(numbers) < 1e9).all():
        raise ValueError(f"a box needs {count} numbers, not “{' '.join(words)[:60]}”")
    return numbers


def _labels(first: str, last: str) -> list[str]:
    """The labels from one to another: 1 to 12, GS00 to GS23, A to AF, 2A to 2D."""
    if first == _NO_LABEL:
        return [""]
    labels = []
    for label in islice(_counting_from(first), MOST_PATCHES):
        labels.append(label)
        if label.lstrip("0") == last.lstrip("0"):
            return labels
    raise ValueError(f"the labels from {first[:20]} never reach {last[:20]}")


def _counting_from(label: str) -> Iterator[str]:
    """Count like an odometer whose wheels are digits or letters."""
    wheels = {"9": "01", "Z": "AA", "z": "aa"}  # what a wheel turns over to, and the wheel it adds
    while label.isascii() and len(label) < 40:
        yield label
        kept = label.rstrip("".join(wheels))
        turned = "".join(wheels[character][0] for character in label[len(kept) :])
        carried = kept[:-1] + chr(ord(kept[-1]) + 1) if kept else wheels[label[0]][1]
        label = carried + turned
