"""A scanner: what it sees, and how it encodes what it saw."""

from dataclasses import dataclass, field

import numpy as np

from profilemaker.aliases import Array
from profilemaker.colorimetry.grid import BANDS
from profilemaker.formats.saved import Fields

_LIMIT = 1e6


@dataclass(frozen=True, eq=False)
class ToneCurves:
    """Rising curves from linear response to encoded value, flare included; a channel a column."""

    linear: Array  # (knots, 3); the perfect white is 1
    encoded: Array  # (knots, 3)

    def encode(self, linear: Array) -> Array:
        """Return the encoded values of (n, 3) linear responses."""
        return _through(self.linear, self.encoded, linear)

    def decode(self, encoded: Array) -> Array:
        """Return the linear responses of (n, 3) encoded values."""
        return _through(self.encoded, self.linear, encoded)


@dataclass(frozen=True, eq=False)
class Scanner:
    """rgb = saturation @ tone(spectrum @ sensitivities)"""

    sensitivities: Array  # (bands, 3) of lamp, filters and sensor together; columns sum to about 1
    tone: ToneCurves
    # Drivers often mix the channels once more after the tone curves. Rows sum to 1.
    saturation: Array = field(default_factory=lambda: np.eye(3))

    @property
    def is_signed(self) -> bool:
        """Whether the sensitivities have negative lobes, as when a scanner matrixes its output."""
        # A narrow line on the 10 nm grid has slight ones too.
        return bool(self.sensitivities.min() < -0.04 * self.sensitivities.max())

    def scan(self, spectra: Array) -> Array:
        """Return the device values of spectra, before any clipping."""
        return self.encode(spectra @ self.sensitivities)

    def encode(self, linear: Array) -> Array:
        """Return the device values of (n, 3) linear responses, before any clipping."""
        return self.tone.encode(linear) @ self.saturation.T

    def linearise(self, rgb: Array) -> Array:
        """Return the linear responses, spectra @ sensitivities, behind (n, 3) device values."""
        return self.tone.decode(rgb @ np.linalg.inv(self.saturation).T)

    def gamma_and_flare(self) -> tuple[Array, Array]:
        """Return, for each channel, the power law nearest the tone curve and the light at black."""
        responses = np.geomspace(0.05, 0.7, 12)
        black = self.tone.decode(np.zeros((1, 3)))[0]
        encoded = self.tone.encode(responses[:, None] + black)
        return 1 / np.polyfit(np.log(responses), np.log(encoded), 1)[0], -black


def power_law(gamma: float) -> ToneCurves:
    """Return the curves of an ideal scanner: no flare, and the perfect white at full scale."""
    linear = np.repeat(np.linspace(0, 1, 257)[:, None] ** 2.2, 3, axis=1)
    return ToneCurves(linear, linear ** (1 / gamma))


def _through(inputs: Array, outputs: Array, values: Array) -> Array:
    """Interpolate each channel, carrying on straight beyond the ends."""
    columns = []
    for knots, levels, wanted in zip(inputs.T, outputs.T, values.T, strict=True):
        beyond = wanted - np.clip(wanted, knots[0], knots[-1])
        slopes = (levels[[1, -1]] - levels[[0, -2]]) / (knots[[1, -1]] - knots[[0, -2]])
        columns.append(np.interp(wanted, knots, levels) + beyond * np.where(beyond < 0, *slopes))
    return np.stack(columns, axis=1)


def scanner_fields(scanner: Scanner) -> dict[str, object]:
    """Return what is saved of a scanner."""
    return {
        "sensitivities": scanner.sensitivities.T,
        "tone_linear": scanner.tone.linear.T,
        "tone_encoded": scanner.tone.encoded.T,
        "saturation": scanner.saturation,
    }


def scanner_from_fields(saved: Fields) -> Scanner:
    """The inverse of `scanner_fields`."""
    linear = saved.array("tone_linear", (3, range(2, 10**5)), -_LIMIT, _LIMIT)
    encoded = saved.array("tone_encoded", linear.shape, -_LIMIT, _LIMIT)
    for key, curves in (("tone_linear", linear), ("tone_encoded", encoded)):
        if (np.diff(curves) <= 0).any():
            raise saved.damaged(key, "three rising curves")
    sensitivities = saved.array("sensitivities", (3, BANDS), -_LIMIT, _LIMIT)
    saturation = saved.array("saturation", (3, 3), -100, 100)
    for key, rows in (("sensitivities", sensitivities), ("saturation", saturation)):
        if np.linalg.matrix_rank(rows, tol=1e-6) < 3:
            raise saved.damaged(key, "three independent rows")
    return Scanner(sensitivities.T, ToneCurves(linear.T, encoded.T), saturation)
