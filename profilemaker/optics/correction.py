"""Taking glare and uneven light out of one picture, in linear light."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import cached_property, lru_cache

import numpy as np
from numpy.typing import NDArray

from profilemaker.aliases import Array
from profilemaker.formats.images.scan import Pixels
from profilemaker.optics.light import Frame, LightCurve, at_places, between_cells, resampled

# The flare is never taken to be more than the rest of what was seen. So where it is overestimated,
# shadows lose contrast but stay distinct.
_KEPT = 0.04
# Rows of pixels share their gains in steps too small to see, which fit the processor's cache.
_STEPS_PER_CELL, _MOST_ROWS = 8, 4
_ROWS_KEPT = 16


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
        return self.curve.encode(np.maximum(light - flare, _KEPT * light) * gain + self.usual_flare)

    def roots(self, band: Pixels, top: int) -> Array:
        """Correct the (rows, width, 3) pixels from row `top` down, as far as `values` takes over.

        The result is the root of the light, from 0 to about 1, which suits a table.
        """
        flat, result = band.reshape(len(band), -1), np.empty(band.shape, np.float32)
        step = int(
            np.clip(self.frame.height // (self.gain.shape[1] * _STEPS_PER_CELL), 1, _MOST_ROWS)
        )
        # Counted from the picture's top, so that the result does not depend on the bands.
        starts = np.arange(top - top % step, top + len(band), step)
        indices = np.repeat(self._channel_bits[None], step, axis=0)
        table, spare = self._table(band.itemsize), np.empty(indices.shape, np.float32)
        for start, (flare, gain) in zip(
            starts - top, self._rows(starts + (step - 1) / 2), strict=True
        ):
            rows = slice(max(start, 0), start + step)
            light = result.reshape(flat.shape)[rows]
            if band.dtype.kind == "f":
                light[:] = self.curve.decode(band[rows]).reshape(light.shape).clip(0)
            else:
                # `take` needs 64-bit indices. Only their low 16 bits change from row to row.
                wide = indices[: len(light)]
                wide.view("<u2")[:, ::4] = flat[rows]
                table.take(wide, out=light, mode="wrap")
            if self.flare is not None:
                kept = np.multiply(light, _KEPT, out=spare[: len(light)])
                np.maximum(np.subtract(light, flare, out=light), kept, out=light)
            np.sqrt(np.multiply(light, gain, out=light), out=light)
        return result

    def values(self, roots: Array) -> Array:
        """Return the device values of (..., 3) roots. They may pass full scale."""
        return self.curve.encode(self.curve.light.max() * roots**2 + self.usual_flare)

    def _rows(self, rows: Array) -> Iterator[Array]:
        """Yield the (2, width × 3) flare and gain along each of some rows of pixels."""
        places = between_cells((rows + 0.5) / self.frame.height, self.gain.shape[1])
        for first, second, along in zip(*places, strict=True):
            above = self._widened(first)
            row = self._widened(second) - above
            row *= along
            row += above
            yield row

    @cached_property
    def _widened(self) -> Callable[[int], Array]:
        """From a row of cells to its flare, and the gain that gives shares of the most light."""
        flare = np.zeros_like(self.gain) if self.flare is None else self.flare
        maps = np.stack([flare, self.gain / self.curve.light.max()]).astype(np.float32)
        width = self.frame.width

        @lru_cache(_ROWS_KEPT)
        def widened(row: int) -> Array:
            return resampled(maps[:, :, row], width, -1).swapaxes(1, 2).reshape(2, -1)

        return widened

    @cached_property
    def _channel_bits(self) -> NDArray[np.int64]:
        """The high bits of a row's indices in `_table`. A curve that all share is quicker."""
        is_shared = np.array_equal(self.curve.light, self.curve.light[:, [0, 0, 0]])
        return np.tile(np.arange(3, dtype="<i8") * (not is_shared) << 16, self.frame.width)

    def _table(self, size: int) -> Array:
        """Return the light of each value of this many bytes, at 65536 × channel + value."""
        return (
            self._words if size > 1 else np.tile(self._words.reshape(3, -1)[:, ::257], 256).ravel()
        )

    @cached_property
    def _words(self) -> Array:
        return self.curve.table.clip(0).ravel()
