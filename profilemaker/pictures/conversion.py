"""Pixels from one profile to another: as lcms2's floating point gives them, but much faster.

lcms2's fast 16-bit path resamples a conversion on an even grid of device values, which is far too
coarse in the shadows of a linear scan and at the edge of the target's gamut. So we sample our own
grid. Curves before it spread the values perceptually; curves after it clip to the gamut and apply
the target's tone curves. OpenColorIO runs the three, three times as fast as lcms2 would. Each such
shortcut is tried against the floating-point result before it is used.
"""

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field, replace
from functools import cached_property, partial
from importlib.util import find_spec
from typing import Any

import imagecodecs
import numpy as np
from numpy.typing import NDArray

from profilemaker.aliases import Array
from profilemaker.colorimetry.difference import delta_e_2000
from profilemaker.colorimetry.lab import compress, expand
from profilemaker.icc import tags
from profilemaker.icc.container import join_profile, split_profile
from profilemaker.icc.engine import LAB, Intent, space_of, transform
from profilemaker.icc.reader import describe_profile, input_curves
from profilemaker.parallel import CORES, in_parallel

_TOP = 65535
_CODES = np.linspace(0, 1, _TOP + 1)
# A shortcut's grid has the source's own cells, with a share of them, from the dark end, cut in two.
# A finer one takes longer to sample.
_FEWEST_CELLS, _MOST_CELLS = 32, 80
_HALVED_SHARES = (0.25, 1.0)
# The mean ΔE00 that a shortcut may cost, in the worst of the probes' bands of lightness.
_TOLERANCE = 0.08
_PROBE_LEVELS = (1.0, 0.3, 0.1, 0.03, 0.01)
# The grid holds linear values this far beyond the gamut, as cube roots.
_LINEAR_RANGE = np.array([-1.0, 3.0])
_ROOT_BLACK = 4 / 29
_EVEN_SHARE = 0.1  # of a spreading curve: keeps some nodes where lightness is clipped
_EXACT_PIECE = 250_000
# Below this, the exact conversion takes about as long as finding a shortcut.
_SMALL_IMAGE = 300_000
_KNOTS = 4096


@dataclass(frozen=True, eq=False)
class Shortcut:
    """Curves, a grid and curves, each from 0 to 1. The grid's values may lie beyond."""

    before: Array  # (knots, 3)
    grid: Array  # (n, n, n, 3)
    after: Array  # (knots, 3)
    _processors: dict[object, Any] = field(default_factory=dict, init=False)

    def following(self, curves: Callable[[Array], Array]) -> "Shortcut":
        """Return the shortcut for numbers from 0 to 1 that these curves make device values."""
        values = curves(np.column_stack([np.linspace(0, 1, _KNOTS)] * 3))
        pairs = zip(values.T, self.before.T, strict=True)
        return replace(self, before=np.column_stack([np.interp(v, _CODES, c) for v, c in pairs]))

    def convert(self, rgb: NDArray[Any], dtype: np.dtype[Any] | None = None) -> NDArray[Any]:
        """Convert (..., width, 3) uint8, uint16 or float32 values, to `dtype` or their own."""
        import PyOpenColorIO as ocio

        given, result = np.ascontiguousarray(rgb), np.empty(rgb.shape, dtype or rgb.dtype)
        named = {1: ocio.BIT_DEPTH_UINT8, 2: ocio.BIT_DEPTH_UINT16, 4: ocio.BIT_DEPTH_F32}
        depths = named[given.itemsize], named[result.itemsize]
        if depths not in self._processors:
            before, after = (ocio.Lut1DTransform(len(each)) for each in (self.before, self.after))
            grid = ocio.Lut3DTransform(len(self.grid), interpolation=ocio.INTERP_TETRAHEDRAL)
            for stage, values in ((before, self.before), (grid, self.grid), (after, self.after)):
                stage.setData(np.ascontiguousarray(values, np.float32).ravel())
            whole = ocio.Config.CreateRaw().getProcessor(ocio.GroupTransform([before, grid, after]))
            # Its optimiser would merge stages, which is what they are here to avoid.
            self._processors[depths] = whole.getOptimizedCPUProcessor(
                *depths, ocio.OPTIMIZATION_NONE
            )
        width, images = rgb.shape[-2], []
        for pixels, depth in zip((given, result), depths, strict=True):
            strides = pixels.itemsize * np.array([1, 3, 3 * width])
            size = width, rgb.size // (3 * width), 3
            images.append(ocio.PackedImageDesc(pixels, *size, depth, *strides.tolist()))
        self._processors[depths].apply(*images)
        return result


@dataclass(frozen=True, eq=False)
class Conversion:
    """From an RGB profile to an RGB, grey or CMYK one."""

    source: bytes
    target: bytes
    intent: Intent

    def exact(self, rgb: NDArray[Any]) -> NDArray[Any]:
        """Convert (..., 3) values in floating point; the result has their type and full scale."""
        is_float = rgb.dtype.kind == "f"
        top = 1 if is_float else np.iinfo(rgb.dtype).max
        scale = top / 100 if space_of(self.target) == "CMYK" else top  # lcms2's inks are percent
        pixels, pieces = rgb.reshape(-1, 3), []
        for at in range(0, len(pixels), _EXACT_PIECE):
            values = (pixels[at : at + _EXACT_PIECE] / np.float32(top)).clip(0, 1)
            result = scale * self._into(self.target, values)
            pieces.append(result if is_float else np.rint(result.clip(0, top)).astype(rgb.dtype))
        return np.concatenate(pieces).astype(rgb.dtype, copy=False).reshape(*rgb.shape[:-1], -1)

    def shortcut_for(self, pixels: int, dtype: np.dtype[Any]) -> Shortcut | None:
        """Return the shortcut, if it is worth using on an image of this size and type."""
        return self.shortcut if pixels > _SMALL_IMAGE and dtype.kind == "u" else None

    @cached_property
    def shortcut(self) -> Shortcut | None:
        """The quickest shortcut that is within the tolerance, if there is one."""
        if space_of(self.target) != "RGB" or not find_spec("PyOpenColorIO"):
            return None
        probes = _probes()
        wanted = self._lab(self.exact(probes))
        own = max((describe_profile(self.source)["grid"] or 0) - 1, 1)
        cells = min(own * math.ceil(_FEWEST_CELLS / own), _MOST_CELLS)
        for halved in sorted({min(int(s * cells), _MOST_CELLS - cells) for s in _HALVED_SHARES}):
            for curves in self._spreading_curves():
                shortcut = self._sample(curves, cells, halved)
                errors = delta_e_2000(self._lab(shortcut.convert(probes)), wanted)
                if errors.mean(axis=1).max() <= _TOLERANCE:
                    return shortcut
        return None

    def _into(self, target: bytes, rgb: NDArray[Any]) -> NDArray[Any]:
        return transform(rgb, self.source, target, self.intent, self._black_flags)

    @cached_property
    def _black_flags(self) -> int:
        """Take version 4's perceptual black off, which lcms2 does only for a version 4 target."""
        header, contents = split_profile(self.source, "profile")
        has_own_table = contents.get("A2B1") not in (None, contents.get("A2B0"))
        is_raised = header[8] >= 4 and has_own_table and self.intent in ("perceptual", "saturation")
        return imagecodecs.CMS.FLAGS.BLACKPOINTCOMPENSATION if is_raised else 0

    def _lab(self, converted: NDArray[np.uint16]) -> Array:
        return transform(converted / _TOP, self.target, LAB, "relative")

    def _spreading_curves(self) -> Iterator[Array]:
        """Yield (3, 65536) curves: a table's own, then its greys' lightness; or a matrix's."""
        contents = split_profile(self.source, "profile")[1]
        if own := input_curves(contents.get("A2B0") or contents.get("A2B1", b"")):
            yield np.array([np.interp(_CODES, np.linspace(0, 1, len(c)), c) for c in own])
        ramp = np.column_stack([_CODES] * 3)
        if not own and (linear_source := _with_linear_curves(self.source)):
            roots = compress(transform(ramp, self.source, linear_source, "relative").T)
        else:
            lightness = transform(ramp, self.source, LAB, "relative")[:, 0] / 100
            roots = np.tile(lightness + _EVEN_SHARE * _CODES, (3, 1))
        rising = np.maximum.accumulate(roots, axis=1) - roots[:, :1] + _CODES / _TOP
        yield rising / rising[:, -1:]

    def _sample(self, curves: Array, cells: int, halved: int) -> Shortcut:
        grid = cells + halved + 1
        curves = (cells * curves + np.minimum(cells * curves, halved)) / (grid - 1)
        axes = [np.interp(np.linspace(0, 1, grid), curve, _CODES) for curve in curves]
        nodes = np.stack(np.meshgrid(*axes, indexing="ij"), axis=-1)
        linear_target = _with_linear_curves(self.target)
        slabs = np.array_split(nodes, min(CORES, 4))
        values = np.concatenate(
            [*in_parallel(partial(self._into, linear_target or self.target), slabs)]
        )
        after = np.column_stack([np.linspace(0, 1, _KNOTS)] * 3)
        if linear_target:
            values = _signed_root(values.clip(*_LINEAR_RANGE)) / (1 - _ROOT_BLACK)
            linear = expand(_ROOT_BLACK + (1 - _ROOT_BLACK) * after).clip(0, 1)
            after = transform(linear, linear_target, self.target, "relative")
        return Shortcut(curves.T, values, after)


def _with_linear_curves(profile: bytes) -> bytes | None:
    """Return a matrix profile without its tone curves: lcms2 then clips nothing."""
    header, contents = split_profile(profile, "profile")
    if "rXYZ" not in contents or any(name[:3] in ("B2A", "B2D") for name in contents):
        return None
    return join_profile(header, contents | {f"{c}TRC": tags.gamma_curve(1) for c in "rgb"})


def _signed_root(linear: Array) -> Array:
    root: Array = np.copysign(compress(np.abs(linear)) - _ROOT_BLACK, linear)
    return root


def _probes() -> NDArray[np.uint16]:
    """(bands, colours, 3): from greys to strong colours, at each level of device value."""
    random = np.random.default_rng(0)
    colours = 10 ** -(random.random((1000, 1)) * random.random((1000, 3)))
    return _words(np.multiply.outer(_PROBE_LEVELS, colours))


def _words(values: Array) -> NDArray[np.uint16]:
    return np.ascontiguousarray(np.rint(values.clip(0, 1) * _TOP), np.uint16)
