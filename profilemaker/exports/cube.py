"""A conversion as a .cube file: Adobe's plain grid, or Resolve's with curves before it."""

import io
from collections.abc import Callable
from dataclasses import dataclass
from typing import Self

import numpy as np

from profilemaker.aliases import Array
from profilemaker.exports.interpolation import trilinear
from profilemaker.icc.editing import grid_nodes


@dataclass(frozen=True, eq=False)
class Cube:
    """From device values to a working space's, both from 0 to 1."""

    grid: Array  # (n, n, n, 3), indexed [r, g, b]
    curves: Array | None  # (entries, 3) each device value's place in the grid, if it is not itself

    @classmethod
    def sampled(cls, convert: Callable[[Array], Array], size: int, curves: Array | None) -> Self:
        """Sample a function of (n, 3) device values."""
        nodes = grid_nodes(np.array([[0.0] * 3, [1.0] * 3]) if curves is None else curves, size)
        return cls(convert(nodes).clip(0, 1).reshape(size, size, size, 3), curves)

    def convert(self, rgb: Array) -> Array:
        """Return what a program makes of (n, 3) device values."""
        if self.curves is not None:
            entries = np.linspace(0, 1, len(self.curves))
            pairs = zip(rgb.T, self.curves.T, strict=True)
            rgb = np.column_stack([np.interp(values, entries, curve) for values, curve in pairs])
        return trilinear(self.grid, rgb)

    def file(self, title: str) -> bytes:
        """Return the text, in which red changes fastest."""
        plain = "".join(each if " " <= each <= "~" and each != '"' else "_" for each in title)
        head, rows = f'TITLE "{plain[:200]}"\n', [self.grid.transpose(2, 1, 0, 3).reshape(-1, 3)]
        if self.curves is not None:
            head, rows = f"{head}LUT_1D_SIZE {len(self.curves)}\n", [self.curves, *rows]
        text = io.BytesIO()
        text.write(f"{head}LUT_3D_SIZE {len(self.grid)}\n".encode())
        np.savetxt(text, np.vstack(rows), "%.5f")
        return text.getvalue()
