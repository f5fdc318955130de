"""Simulated Bayer raw files: measured cameras and lights, looking at charts of known spectra."""

import json
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import tifffile

from benchmarks import simulated
from profilemaker.aliases import Array
from profilemaker.colorimetry.grid import fold
from profilemaker.scanner.designs import CAMERA_WAVELENGTHS
from sample_targets.simulate import LAYOUT

_FINE = np.arange(380.0, 781.0)
_BLACK, _WHITE, _ELECTRONS, _FLARE = 512, 16383, 40_000, 0.001
_BARE_LIGHT = 0.9  # of the sensor's range, in its strongest channel
_PITCH, _MARGIN = 28, 2  # pixels, and pitches
LIGHTS = {"white": "W100", "RGB": "R80_G80_B80"}


def _measured(data: Path, wavelengths: Array) -> dict[str, Array]:
    found = {}
    for path in sorted((data / "spectra" / "cameras").glob("*.json")):
        content = json.loads(path.read_text())
        header, table = content["header"], content["spectral_data"]["data"]["main"]
        nm, values = np.array([*table], float), np.array([*table.values()])
        curves = [np.interp(wavelengths, nm, each) for each in values.T]
        found[f"{header['manufacturer']} {header['model']}"] = np.column_stack(curves)
    return found


def filters(data: Path) -> dict[str, Array]:
    """Return each measured camera's filters, as `in_camera` takes them."""
    measured = _measured(data, CAMERA_WAVELENGTHS)
    return {name: (100 * each / each.max(axis=0)).T for name, each in measured.items()}


def cameras(data: Path, light: str) -> dict[str, Array]:
    """Return each measured camera's (bands, 3) sensitivities under one of `LIGHTS`."""
    power = simulated.curves(data / "spectra/cameras/light.csv", [LIGHTS[light]], _FINE).clip(0)
    lit = {name: power * each for name, each in _measured(data, _FINE).items()}
    return {name: fold(_FINE, each / each.sum(axis=0).max()) for name, each in lit.items()}


def _window(box: tuple[float, ...], inset: float = 0.0) -> tuple[slice, slice]:
    x, y, width, height = np.add(box, [_MARGIN + inset] * 2 + [-2 * inset] * 2) * _PITCH
    return np.s_[round(y) : round(y + height), round(x) : round(x + width)]


def patches_in(image: Array) -> Array:
    """Return the means of the patches that `Camera.chart` drew. Converters cut off a rim."""
    shape = np.array([15, 22]) + 2 * _MARGIN
    rim = (shape * _PITCH - image.shape[:2]) // 2
    whole = np.pad(image, [(rim[0],) * 2, (rim[1],) * 2, (0, 0)])
    return np.array([whole[_window(box, 0.3)].mean(axis=(0, 1)) for box in LAYOUT.boxes.values()])


@dataclass(frozen=True, eq=False)
class Camera:
    """A camera and its light."""

    name: str
    sensitivities: Array  # (bands, 3); the strongest sums to 1

    def chart(self, spectra: Array) -> Array:
        """Return the light on the sensor from an IT8 of these 288 spectra."""
        light = (spectra + _FLARE) @ self.sensitivities
        image = np.tile(light[-14], ((15 + 2 * _MARGIN) * _PITCH, (22 + 2 * _MARGIN) * _PITCH, 1))
        for box, colour in zip(LAYOUT.boxes.values(), light, strict=True):
            image[_window(box)] = colour
        return image

    def save(
        self, path: Path, light: Array, exposure: float = 1.0, tint: tuple[float, ...] = (1, 1, 1)
    ) -> Path:
        """Write a DNG. Its white balance is that of the bare light, times `tint`."""
        rows, columns = np.ogrid[: light.shape[0], : light.shape[1]]
        sensed = _BARE_LIGHT * exposure * light[rows, columns, rows % 2 + columns % 2]
        noisy = np.random.default_rng(0).normal(sensed, np.sqrt(sensed / _ELECTRONS + 1e-8))
        mosaic = np.rint(_BLACK + (_WHITE - _BLACK) * noisy).clip(0, _WHITE).astype(np.uint16)
        neutral = self.sensitivities.sum(axis=0) / tint
        from_xyz = neutral[:, None] * np.array([[1.1, -0.1, 0], [-0.4, 1.3, 0.1], [0, 0.2, 0.9]])

        def fractions(tag: int, kind: int, values: Array) -> tuple[object, ...]:
            parts = [part for each in np.ravel(values) for part in (round(each * 1e6), 10**6)]
            return tag, kind, len(parts) // 2, parts, True

        tags = [
            (271, "s", 0, "Simulated", True),  # converters have corrections for real cameras
            (272, "s", 0, f"Simulated {self.name}", True),
            (33421, "H", 2, (2, 2), True),  # the pattern's size, and its colours
            (33422, "B", 4, (0, 1, 1, 2), True),
            fractions(33434, 5, np.array(exposure / 50)),  # seconds
            fractions(33437, 5, np.array(8.0)),  # f-number
            (34855, "H", 1, 100, True),  # ISO
            (50706, "B", 4, (1, 4, 0, 0), True),
            (50708, "s", 0, f"Simulated {self.name}", True),
            (50714, "H", 1, _BLACK, True),
            (50717, "H", 1, _WHITE, True),
            fractions(50721, 10, from_xyz),  # a plausible matrix, as converters want one
            fractions(50728, 5, neutral / neutral[1]),
            (50778, "H", 1, 21, True),
        ]
        tifffile.imwrite(
            path, mosaic, photometric="cfa", extratags=tags, metadata=None, subfiletype=0
        )
        return path
