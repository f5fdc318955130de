"""A DNG camera profile (DNG specification 1.4, chapter 6): a matrix, and a table over HSV.

A converter balances the sensor's values, multiplies them by the forward matrix, and then shifts the
hue and scales the saturation and the value by the table. Neither step may move a neutral.
"""

import struct
from collections.abc import Callable
from dataclasses import dataclass
from typing import Self

import numpy as np
from matplotlib.colors import hsv_to_rgb, rgb_to_hsv

from profilemaker.aliases import Array
from profilemaker.colorimetry.lab import D50
from profilemaker.exports.interpolation import trilinear
from profilemaker.formats.images.tiff_tags import ASCII, LONG, SHORT, Directory, Entry, Layout

_HUES, _SATURATIONS, _VALUES = 90, 30, 16
# From XYZ to linear ProPhoto RGB (ISO 22028-2), with white at exactly 1.
_PRIMARIES = np.array([[1.3460, -0.2556, -0.0511], [-0.5446, 1.5082, 0.0205], [0, 0, 1.2123]])
_TO_WIDE = _PRIMARIES / (_PRIMARIES @ D50)[:, None]
_GREYS = np.geomspace(0.004, 1, 200)
_MIDDLE_TONES = 0.05, 0.6  # in luminance: the neutrals that the exposure offset is to get right
_SIGNED_RATIONAL, _FLOAT, _DENOMINATOR = 10, 11, 10_000
_D50_LIGHT, _SRGB_ENCODING, _NO_BLACK_RENDER, _NO_RESTRICTIONS = 23, 1, 1, 3


@dataclass(frozen=True, eq=False)
class CameraProfile:
    """For values that are linear and balanced."""

    forward: Array  # (3, 3) takes 1, 1, 1 to D50
    table: Array  # (values, hues, saturations, 3) a shift of hue in turns, and two factors
    gain: float  # applied last, as an exposure offset

    @classmethod
    def fitted(cls, colours: Callable[[Array], Array], typical: Array) -> Self:
        """Follow a function from (n, 3) values to XYZ. The matrix suits the `typical` ones."""
        luminance = colours(np.column_stack([_GREYS] * 3))[:, 1]
        is_middle = (luminance > _MIDDLE_TONES[0]) & (luminance < _MIDDLE_TONES[1])
        gain = float(np.median((luminance / _GREYS)[is_middle if is_middle.any() else ...]))
        forward = _forward_matrix(typical, colours(typical) / gain)

        axes = np.linspace(0, 1, _VALUES), np.arange(_HUES) / _HUES, np.linspace(0, 1, _SATURATIONS)
        value, hue, saturation = np.meshgrid(*axes, indexing="ij")
        # A factor has no meaning at 0, so those nodes take that of a place nearby.
        nodes = np.stack([hue, saturation.clip(axes[2][1]), value.clip(axes[0][1] / 2)], axis=-1)
        rgb = _from_hsv(nodes).reshape(-1, 3) @ np.linalg.inv(_TO_WIDE @ forward).T
        excess = np.maximum(rgb.max(axis=1, keepdims=True), 1)
        wanted = colours((rgb / excess).clip(0)) * excess / gain
        found = _to_hsv(wanted.reshape(nodes.shape) @ _TO_WIDE.T)
        table = found / np.maximum(nodes, 1e-9)
        table[..., 0] = (found[..., 0] - hue + 0.5) % 1 - 0.5
        table[:, :, 0, 2] = 1  # as the specification requires
        return cls(forward, table, gain)

    def xyz(self, rgb: Array) -> Array:
        """Return the colours that a converter gives (n, 3) values."""
        hsv = _to_hsv(rgb @ (_TO_WIDE @ self.forward).T)
        round_the_circle = np.concatenate([self.table, self.table[:, :1]], axis=1)
        shift, *factors = trilinear(round_the_circle, hsv[:, [2, 0, 1]]).T
        moved = np.column_stack([(hsv[:, 0] + shift) % 1, hsv[:, 1:] * np.transpose(factors)])
        xyz: Array = self.gain * _from_hsv(moved.clip(0, 1)) @ np.linalg.inv(_TO_WIDE).T
        return xyz

    def file(self, camera: str, white_balance: Array, name: str, copyright: str) -> bytes:
        """Return the .dcp, for a camera whose values are balanced by these multipliers."""
        to_sensor = np.linalg.inv(self.forward * white_balance)
        layout = Layout()
        directory: Directory = {
            50708: _text(camera),  # UniqueCameraModel
            50721: _rationals(to_sensor / (to_sensor @ D50).max()),  # ColorMatrix1
            50778: layout.entry(SHORT, [_D50_LIGHT]),  # CalibrationIlluminant1
            50936: _text(name),  # ProfileName
            50937: layout.entry(LONG, [_HUES, _SATURATIONS, _VALUES]),  # ProfileHueSatMapDims
            50938: _floats(self.table * (360, 1, 1)),  # ProfileHueSatMapData1
            50940: _floats(np.array([0, 0, 1, 1])),  # ProfileToneCurve: or Adobe's own is added
            50941: layout.entry(LONG, [_NO_RESTRICTIONS]),  # ProfileEmbedPolicy
            50942: _text(copyright),  # ProfileCopyright
            50964: _rationals(self.forward),  # ForwardMatrix1
            51107: layout.entry(LONG, [_SRGB_ENCODING]),  # ProfileHueSatMapEncoding
            51109: _rationals(np.log2([self.gain])),  # BaselineExposureOffset
            51110: layout.entry(LONG, [_NO_BLACK_RENDER]),  # DefaultBlackRender
        }
        return b"IIRC" + struct.pack("<I", 8) + layout.pack(directory, 8)


def _forward_matrix(rgb: Array, xyz: Array) -> Array:
    """The least squares, weighted as lightness is, among the matrices that keep a neutral."""
    weights = np.maximum(xyz[:, 1:2], 0.01) ** (-2 / 3)
    tints, rest = rgb[:, [0, 2]] - rgb[:, 1:2], xyz - rgb[:, 1:2] * D50
    red, blue = np.linalg.lstsq(tints * weights, rest * weights)[0]
    return np.column_stack([red, D50 - red - blue, blue])


def _to_hsv(wide: Array) -> Array:
    """The value is encoded as sRGB's are, which puts the table's nodes closer in the shadows."""
    wide = np.maximum(wide, 0)
    value = np.maximum(wide.max(axis=-1), 1e-9)
    hsv: Array = rgb_to_hsv(wide / value[..., None])
    hsv[..., 2] = np.where(value > 0.0031308, 1.055 * value ** (1 / 2.4) - 0.055, 12.92 * value)
    return hsv


def _from_hsv(hsv: Array) -> Array:
    value = hsv[..., 2]
    linear = np.where(value > 0.04045, ((value + 0.055) / 1.055) ** 2.4, value / 12.92)
    wide: Array = hsv_to_rgb(np.concatenate([hsv[..., :2], linear[..., None].clip(0, 1)], axis=-1))
    return wide


def _text(words: str) -> Entry:
    return Entry(ASCII, words.encode(errors="replace") + b"\0")


def _floats(values: Array) -> Entry:
    return Entry(_FLOAT, values.astype("<f4").tobytes())


def _rationals(values: Array) -> Entry:
    pairs = np.column_stack([np.rint(values.ravel() * _DENOMINATOR), [_DENOMINATOR] * values.size])
    return Entry(_SIGNED_RATIONAL, pairs.astype("<i4").tobytes())
