"""Taking glare and uneven light out of one picture, in linear light."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from profilemaker.aliases import Array
from profilemaker.formats.images.scan import Pixels, full_scale_of, rescaled
from profilemaker.optics.light import TOP, Frame, LightCurve, at_places, between_cells, resampled

# The flare is never taken to be more than the rest of what was seen. So where it is overestimated,
# shadows lose contrast but stay distinct.
_KEPT = 0.04
_ROWS_PER_CELL = 16  # at most so many get their own gains; the steps between are too small to see
_PIECE = 120_000  # values that stay in the processor's cache


@dataclass(frozen=True, eq=False)
class Correction:
    """corrected = (seen − flare) × gain + usual flare. The maps are (3, rows, columns) cells."""

    frame: Frame
    curve: LightCurve
    gain: Array
    flare: Array | None
    usual_flare: Array  # (3,)

    def at(self, places: Array, rgb: Array) -> Array:
        """Correct (..., 3) device values, each seen over (..., points, 2) places.

        Places are x and y as shares of the frame. The result may pass full scale.
        """
        light, gain = self.curve.decode(rgb), at_places(self.gain, places).mean(axis=-2)
        flare = 0 if self.flare is None else at_places(self.flare, places).mean(axis=-2)
        return self.curve.encode(self._corrected(light, flare, gain))

    def of_band(self, band: Pixels, top: int) -> Pixels:
        """Correct the (rows, width, 3) pixels from row `top` down. Integers become 16 bits."""
        if band.dtype.kind == "f":
            flare, gain = (
                each.reshape(band.shape) for each in self._rows(top + np.arange(len(band)))
            )
            light = self._corrected(self.curve.decode(band), flare, gain)
            return self.curve.encode(light).astype(band.dtype)
        codes = rescaled(band, full_scale_of(band.dtype), np.dtype(np.uint16))
        codes, result = codes.reshape(len(band), -1), np.empty(band.shape, np.uint16)
        width = codes.shape[1]
        # Counted from the picture's top, so that the result does not depend on the bands.
        step = max(self.frame.height // (self.gain.shape[1] * _ROWS_PER_CELL), 1)
        step = min(step, max(_PIECE // width, 1))
        starts = np.arange(top - top % step, top + len(band), step)
        # `take` needs wide indices. Their high bits choose the channel, and never change.
        indices = np.tile(np.arange(3, dtype="<i8") << 16, (step, width // 3))
        decode, encode, scale = self._tables
        for start, flare, gain in zip(
            starts - top, *self._rows(starts + (step - 1) / 2), strict=True
        ):
            rows = slice(max(start, 0), start + step)
            wide = indices[: len(codes[rows])]
            low_bits = wide.view("<u2")[:, ::4]
            low_bits[:] = codes[rows]
            light = decode.take(wide, mode="wrap")
            if self.flare is not None:
                np.maximum(light - flare, np.multiply(light, _KEPT, out=light), out=light)
            light *= gain * scale
            low_bits[:] = np.sqrt(np.minimum(light, TOP**2, out=light), out=light)
            encode.take(wide, out=result.reshape(codes.shape)[rows], mode="wrap")
        return result

    def _corrected(self, light: Array, flare: Array | float, gain: Array) -> Array:
        corrected: Array = np.maximum(light - flare, _KEPT * light) * gain + self.usual_flare
        return corrected

    def _rows(self, rows: NDArray[Any]) -> tuple[Array, Array]:
        """Return the flare and the gain along some rows of pixels, as (rows, width × 3)."""
        first, second, along = between_cells((rows + 0.5) / self.frame.height, self.gain.shape[1])
        # Only the rows of cells that are needed are widened, which bounds the memory.
        needed = slice(first.min(), second.max() + 1)
        maps = []
        for cells in (self.flare, self.gain):
            if cells is None:
                maps.append(np.broadcast_to(np.float32(0), (len(rows), 3 * self.frame.width)))
                continue
            wide = resampled(np.moveaxis(cells[:, needed], 0, -1), self.frame.width, 1)
            wide = wide.reshape(len(wide), -1)
            above, below = wide[first - needed.start], wide[second - needed.start]
            below -= above
            below *= along[:, None]
            maps.append(np.maximum(np.add(above, below, out=above), 0, out=above))
        return maps[0], maps[1]

    @cached_property
    def _tables(self) -> tuple[Array, NDArray[np.uint16], np.float32]:
        """Return the light of each value, the value at each step of root light, and that scale."""
        most = float(self.curve.light.max())
        light = most * ((np.arange(TOP + 1) + 0.5) / TOP) ** 2
        values = self.curve.encode(light[:, None] + self.usual_flare).T
        encode = rescaled(values, 1, np.dtype(np.uint16)).ravel()
        return self.curve.table.clip(0).ravel(), encode, np.float32(TOP**2 / most)
