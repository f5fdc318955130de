"""The opcodes of a DNG that give its values a curve (DNG 1.4, chapter 6). A lossy DNG has them."""

import struct
from collections.abc import Callable
from functools import partial
from typing import NamedTuple

import numpy as np

from profilemaker.aliases import Array

_MAP_TABLE, _MAP_POLYNOMIAL = 7, 8
_HEAD, _AREA = struct.Struct(">4I"), struct.Struct(">9I")
_TOP = 65535


class Mapping(NamedTuple):
    """A curve for some rows, columns and channels."""

    rows: range
    columns: slice
    channels: slice
    curve: Callable[[Array], Array]

    def apply(self, band: Array, first: int) -> None:
        """Change a band, whose first row has that number, in place."""
        rows = [row for row in range(len(band)) if first + row in self.rows]
        part = band[:, self.columns, self.channels]
        part[rows] = self.curve(part[rows])


def read_opcodes(content: bytes, top: float) -> tuple[list[Mapping], bool]:
    """Return a list's curves for values from 0 to `top`, and whether it has other opcodes too."""
    mappings, at, count = [], 4, int.from_bytes(content[:4])
    for _ in range(min(count, len(content) // _HEAD.size)):
        kind, _, _, size = _HEAD.unpack_from(content, at)
        at += _HEAD.size
        if kind in (_MAP_TABLE, _MAP_POLYNOMIAL):
            up, left, down, right, plane, planes, tall, wide, length = _AREA.unpack_from(
                content, at
            )
            if kind == _MAP_TABLE:
                table = np.frombuffer(content, ">u2", length, at + _AREA.size)
                curve = partial(_looked_up, table * (top / _TOP), top)
            else:
                terms = np.frombuffer(content, ">f8", length + 1, at + _AREA.size)
                curve = partial(_polynomial, terms, top)
            area = range(up, down, tall), slice(left, right, wide), slice(plane, plane + planes)
            mappings.append(Mapping(*area, curve))
        at += size
    return mappings, len(mappings) < count


def _looked_up(table: Array, top: float, values: Array) -> Array:
    mapped: Array = table.take(np.rint(values * (_TOP / top)).astype(int), mode="clip")
    return mapped


def _polynomial(terms: Array, top: float, values: Array) -> Array:
    mapped: Array = np.nan_to_num(np.polyval(terms[::-1], values)).clip(0, top)
    return mapped
