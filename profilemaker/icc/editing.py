"""A profile made from another: with other colours at its nodes, or other device values there."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace

import numpy as np

from profilemaker.aliases import Array
from profilemaker.colorimetry.lab import D50, lab_to_xyz
from profilemaker.icc import tags
from profilemaker.icc.container import join_profile, split_profile
from profilemaker.icc.engine import LAB, transform
from profilemaker.icc.profile import ColourTable, ProfileText, encode_profile
from profilemaker.icc.reader import describe_profile, input_curves
from profilemaker.icc.templates import load_template

_FEWEST_NODES, _MOST_NODES = 33, 49
_CODES = np.linspace(0, 1, 4096)


@dataclass(frozen=True, eq=False)
class SampledProfile:
    """Any RGB profile as curves and a grid: its own, if it has such."""

    data: bytes
    curves: Array  # (entries, 3)
    xyz: Array  # (n, n, n, 3), relative to the profile's white

    def with_colours(self, xyz: Array, *, falling: bool = False) -> bytes:
        """Return a profile with these relative colours at the nodes, and no texts of its own."""
        scale = to_absolute(self.data)
        cube, white = xyz.reshape(self.xyz.shape) * scale, D50 * scale
        table = ColourTable(self.curves, cube, white, None, np.empty(0), np.empty(0), falling)
        text = ProfileText("", film=describe_profile(self.data)["film"])
        return encode_profile(table, text, load_template("v4-lab"), "paper")

    def of_changed_values(
        self, change: Callable[[Array], Array], roughly: Callable[[Array], Array]
    ) -> bytes:
        """Return a profile that first changes (n, 3) device values.

        `roughly` changes each channel alone. The nodes follow it, and so stay where they matter.
        """
        pairs = zip(roughly(np.column_stack([_CODES] * 3)).T, self.curves.T, strict=True)
        curves = np.maximum.accumulate(np.column_stack([np.interp(v, _CODES, c) for v, c in pairs]))
        curves = (curves - curves[0]) / (curves[-1] - curves[0])
        xyz = relative_xyz(self.data, change(grid_nodes(curves, len(self.xyz))).clip(0, 1))
        return replace(self, curves=curves).with_colours(xyz, falling=bool(xyz[-1, 1] < xyz[1, 1]))


def sample_profile(data: bytes) -> SampledProfile:
    """Return the colorimetric colours of a profile that lcms2 can read."""
    size = int(np.clip(describe_profile(data)["grid"] or 0, _FEWEST_NODES, _MOST_NODES))
    contents = split_profile(data, "profile")[1]
    if own := input_curves(contents.get("A2B0") or contents.get("A2B1", b"")):
        curves = np.column_stack([np.interp(_CODES, np.linspace(0, 1, len(c)), c) for c in own])
    else:
        lightness = transform(np.column_stack([_CODES] * 3), data, LAB, "relative")[:, 0]
        curve = np.cumsum(np.abs(np.diff(lightness, prepend=lightness[0]))) + 30 * _CODES**0.7
        curves = np.column_stack([curve] * 3)
    curves = np.maximum.accumulate(curves) + 1e-9 * _CODES[:, None]
    curves = (curves - curves[0]) / (curves[-1] - curves[0])
    return SampledProfile(
        data, curves, relative_xyz(data, grid_nodes(curves, size)).reshape(size, size, size, 3)
    )


def relative_xyz(data: bytes, rgb: Array) -> Array:
    """Return the colours that a profile gives (..., 3) device values, relative to its white."""
    return lab_to_xyz(transform(rgb.astype(np.float32), data, LAB, "relative"))


def grid_nodes(curves: Array, size: int) -> Array:
    """The (size³, 3) device values of a grid. Where a curve levels off, its last node is there."""
    places = np.linspace(1e-6, 1 - 1e-6, size)
    axes = [np.interp(places, curve, np.linspace(0, 1, len(curve))) for curve in curves.T]
    return np.stack(np.meshgrid(*axes, indexing="ij"), axis=-1).reshape(-1, 3)


def to_absolute(data: bytes) -> Array:
    """Return the (3,) factors from a profile's relative XYZ to absolute, as lcms2 takes them."""
    greys = np.array([[0.2] * 3, [0.8] * 3])
    absolute = lab_to_xyz(transform(greys, data, LAB, "absolute")).sum(axis=0)
    relative = lab_to_xyz(transform(greys, data, LAB, "relative")).sum(axis=0)
    factors: Array = np.maximum(absolute, 1e-9) / np.maximum(relative, 1e-9)
    return factors


def relabelled(data: bytes, description: str, metadata: Mapping[str, str]) -> bytes:
    """Return a profile with another description and other metadata."""
    header, contents = split_profile(data, "profile")
    name = tags.unicode_text if header[8] >= 4 else tags.description_v2
    return join_profile(
        header, contents | {"desc": name(description), "meta": tags.dictionary(metadata)}
    )
