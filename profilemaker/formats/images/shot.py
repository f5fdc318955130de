"""How a camera exposed and balanced a raw file, and how to bring another frame to that."""

import json
from dataclasses import asdict, dataclass, replace
from typing import Self

import numpy as np

from profilemaker.aliases import Array
from profilemaker.errors import Notice
from profilemaker.formats.saved import read_record

_VERSION = 1


@dataclass(frozen=True)
class Shot:
    """A setting that the file does not record is 0."""

    camera: str = ""  # as Adobe's programs name it
    seconds: float = 0.0
    iso: float = 0.0
    f_number: float = 0.0
    white_balance: tuple[float, ...] = (1.0, 1.0, 1.0)  # the camera's multipliers; the least is 1
    gains: tuple[float, ...] = (1.0, 1.0, 1.0)  # from the sensor's values to device values

    def __str__(self) -> str:
        time = f"1/{1 / self.seconds:.0f} s" if 0 < self.seconds < 0.3 else f"{self.seconds:g} s"
        settings = {
            time: self.seconds,
            f"f/{self.f_number:.2g}": self.f_number,
            f"ISO {self.iso:g}": self.iso,
        }
        words = ", ".join(
            [self.camera or "unnamed", *(text for text, known in settings.items() if known)]
        )
        # darktable scales the multipliers so that green's is 1, and not the least.
        if (stops := np.log2(self.white_balance[1])) > 0.01:
            words += f"; in darktable, add {stops:.2f} EV"
        return words

    def light_over(self, other: "Shot") -> float:
        """Return how many times the other's exposure this had, by the settings that both record."""
        settings = (self.seconds, other.seconds, 1), (self.iso, other.iso, 1)
        settings_and_aperture = *settings, (self.f_number, other.f_number, -2)
        return float(
            np.prod([(a / b) ** power for a, b, power in settings_and_aperture if a and b])
        )

    def unmatched(self, other: "Shot", source: str) -> tuple[Notice, ...]:
        """Warn of settings that only one of the two records, as they cannot be allowed for."""
        words = {"seconds": "shutter time", "f_number": "aperture", "iso": "ISO"}
        named = [
            word
            for name, word in words.items()
            if bool(getattr(self, name)) != bool(getattr(other, name))
        ]
        if not named or other is AS_SENSED:
            return ()
        text = (
            f"{source}: only one of this file and the target records the {' and '.join(named)}, "
            "so they are taken to be the same. If they were not, it comes out too light or too "
            "dark: take it again with the target's settings."
        )
        return (Notice("exposure-unknown", text),)

    def gains_to_be_like(self, other: "Shot") -> Array:
        """Return the factors that give this frame's sensor values the other's device values."""
        gains: Array = np.array(other.gains) / self.light_over(other)
        return gains

    def at_exposure(self, stops: tuple[float, ...]) -> Self:
        """Return the shot whose device values are so many stops higher in R, G and B."""
        return replace(self, gains=tuple((np.exp2(stops) * self.gains).tolist()))

    @property
    def text(self) -> str:
        """The shot as JSON, for a profile; with other quotes, as a .ti3 cannot hold JSON's."""
        camera = "".join(each for each in self.camera if each not in "\"'\\")
        fields = {"version": _VERSION, **asdict(self), "camera": camera}
        return json.dumps(fields, separators=(",", ":")).replace('"', "'")

    @classmethod
    def from_text(cls, text: str | None, source: str) -> Self | None:
        """Read what `text` gave, if there is any."""
        if not text:
            return None
        saved = read_record(text.replace("'", '"'), source, "camera's settings", _VERSION)
        seconds, iso, f_number = (
            saved.number(key, 0, 1e8) for key in ("seconds", "iso", "f_number")
        )
        balance, gains = (saved.array(key, (3,), 1e-4, 1e4) for key in ("white_balance", "gains"))
        camera = saved.text("camera")
        return cls(camera, seconds, iso, f_number, tuple(balance.tolist()), tuple(gains.tolist()))


# The sensor's own values, which clip only where it did: for a blank or a glare sheet.
AS_SENSED = Shot()
