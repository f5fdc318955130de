"""A profile made from another: with other colours at its nodes, or other curves before them."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass

import numpy as np

from profilemaker.aliases import Array
from profilemaker.colorimetry.lab import D50, lab_to_xyz
from profilemaker.icc import tags
from profilemaker.icc.container import join_profile, split_profile
from profilemaker.icc.engine import LAB, transform
from profilemaker.icc.profile import ColourTable, ProfileText, encode_profile
from profilemaker.icc.reader import curve_places, describe_profile, input_curves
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


def sample_profile(data: bytes) -> SampledProfile:
    """Return the colorimetric colours of a profile that lcms2 can read."""
    size = int(np.clip(describe_profile(data)["grid"] or 0, _FEWEST_NODES, _MOST_NODES))
    places = np.linspace(0, 1, size)
    if own := table_curves(data):
        curves = np.column_stack([np.interp(_CODES, np.linspace(0, 1, len(c)), c) for c in own])
        axes, source = (
            [places] * 3,
            _with_each_curve(data, lambda c: np.linspace(0, 1, len(c[0]))[:, None]),
        )
    else:
        lightness = transform(np.column_stack([_CODES] * 3), data, LAB, "relative")[:, 0]
        curve = np.cumsum(np.abs(np.diff(lightness, prepend=lightness[0]))) + 30 * _CODES**0.7
        curves = np.column_stack([curve / curve[-1]] * 3)
        axes, source = [np.interp(places, curves[:, 0], _CODES)] * 3, data
    nodes = np.stack(np.meshgrid(*axes, indexing="ij"), axis=-1, dtype=np.float32)
    return SampledProfile(data, curves, lab_to_xyz(transform(nodes, source, LAB, "relative")))


def to_absolute(data: bytes) -> Array:
    """Return the (3,) factors from a profile's relative XYZ to absolute, as lcms2 takes them."""
    greys = np.array([[0.2] * 3, [0.8] * 3])
    absolute = lab_to_xyz(transform(greys, data, LAB, "absolute")).sum(axis=0)
    relative = lab_to_xyz(transform(greys, data, LAB, "relative")).sum(axis=0)
    factors: Array = np.maximum(absolute, 1e-9) / np.maximum(relative, 1e-9)
    return factors


def table_curves(data: bytes) -> list[Array] | None:
    """Return the sampled curves before a profile's colorimetric table, if it has such."""
    contents = split_profile(data, "profile")[1]
    return (
        None
        if "D2B1" in contents
        else input_curves(contents.get("A2B1") or contents.get("A2B0", b""))
    )


def with_curves_before(data: bytes, change: Callable[[Array], Array]) -> bytes:
    """Return a profile with `table_curves` that first changes (n, 3) device values, each alone."""

    def composed(curves: list[Array]) -> Array:
        codes = np.linspace(0, 1, len(curves[0]))
        changed = change(np.column_stack([codes] * 3))
        pairs = zip(changed.T, curves, strict=True)
        return np.column_stack([np.interp(v, np.linspace(0, 1, len(c)), c) for v, c in pairs])

    return _with_each_curve(data, composed)


def relabelled(data: bytes, description: str, metadata: Mapping[str, str]) -> bytes:
    """Return a profile with another description and other metadata."""
    header, contents = split_profile(data, "profile")
    name = tags.unicode_text if header[8] >= 4 else tags.description_v2
    return join_profile(
        header, contents | {"desc": name(description), "meta": tags.dictionary(metadata)}
    )


def _with_each_curve(data: bytes, new: Callable[[list[Array]], Array]) -> bytes:
    """Put (entries, 3 or 1) curves in the place of every table's own."""
    header, contents = split_profile(data, "profile")
    for name in ("A2B0", "A2B1", "A2B2"):
        if own := input_curves(contents.get(name, b"")):
            table, curves = bytearray(contents[name]), new(own)
            for channel, (entries, at) in enumerate(curve_places(contents[name])):
                curve = curves[:, channel % curves.shape[1]]
                values = np.interp(np.linspace(0, 1, entries), np.linspace(0, 1, len(curve)), curve)
                table[at : at + 2 * entries] = np.rint(values * 65535).astype(">u2").tobytes()
            contents[name] = bytes(table)
    return join_profile(header, contents)
