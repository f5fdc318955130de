"""What a profile or a saved scanner keeps of the optics, and the correction that follows."""

from collections.abc import Callable, Sequence
from dataclasses import asdict, dataclass, replace
from typing import TYPE_CHECKING

import numpy as np

from profilemaker.aliases import Array
from profilemaker.errors import InputError, Notice
from profilemaker.formats.saved import Fields, read_record, record_text
from profilemaker.optics.glare import Glare
from profilemaker.optics.light import KNOTS, Frame, LightCurve, Overview

if TYPE_CHECKING:  # every build imports this module, and few need these
    from profilemaker.optics.correction import Correction
    from profilemaker.optics.flat import Flat

_VERSION = 1
_NOTABLE_FALLOFF = 0.05  # about 1 ΔE00


@dataclass(frozen=True)
class Evening:
    """That the target's light was evened. The blank is not kept: each session has its own."""

    blank: str
    falloff: float
    level: float = 1.0  # of the brightest place, which all are brought to; less if that would clip


@dataclass(frozen=True, eq=False)
class Optics:
    """A scanner's glare, and how to find the light behind its values."""

    curve: LightCurve
    glare: Glare | None = None
    evening: Evening | None = None

    def correction(
        self, frame: Frame, overview: Callable[[], Overview], flat: "Flat | None"
    ) -> "Correction | None":
        """Return what takes the glare and a blank's unevenness out of a picture, if anything."""
        from profilemaker.optics.correction import Correction

        level = self.evening.level if self.evening else 1.0
        if self.glare is None:
            if flat is None:
                return None
            return Correction(frame, self.curve, level / flat.light, None, np.zeros(3))
        gained, flare = self.glare.on(overview(), self.curve)
        gain = self.glare.usual_gain.astype(np.float32)[:, None, None] / gained
        if flat:
            gain *= level / flat.on_cells(*gain.shape[1:])
        return Correction(frame, self.curve, gain, flare, self.glare.usual_flare)

    def doubts(self, frame: Frame, flat: "Flat | None") -> tuple[Notice, ...]:
        """Return what has to be assumed of a picture. Refuse one that the blank does not fit."""
        found = [*(self.glare.doubts(frame) if self.glare else ())]
        if flat:
            found += flat.check_framing(frame)
        elif self.evening and self.evening.falloff > _NOTABLE_FALLOFF:
            found.append(
                Notice(
                    "flat-not-given",
                    f"The profile is for even light, but the target's fell off by "
                    f"{self.evening.falloff:.0%}, and so will this picture's. Give a blank that is "
                    "framed like it as --flat.",
                )
            )
        return tuple(found)

    def at_exposure(self, stops: Sequence[float]) -> "Optics":
        """Return the optics for scans with so many stops more exposure in R, G and B."""
        if (glare := self.glare) is None:
            return self
        more = np.exp2(stops)
        usual = glare.usual_flare * more
        return replace(
            self, glare=replace(glare, multiplying=glare.multiplying / more, usual_flare=usual)
        )

    def reencoded(self, new_values: Callable[[Array], Array]) -> "Optics":
        """Return the optics for files in which (n, 3) device values become these others."""
        moved = new_values(np.column_stack([KNOTS] * 3))
        light = [np.interp(KNOTS, *each) for each in zip(moved.T, self.curve.light.T, strict=True)]
        return replace(self, curve=LightCurve.of(lambda _: np.column_stack(light)))


def optics_fields(optics: Optics) -> dict[str, object]:
    """Return what is saved, as for `saved_text`."""
    return {
        "version": _VERSION,
        "light": optics.curve.light.T,
        "glare": optics.glare and asdict(optics.glare),
        "evening": optics.evening and asdict(optics.evening),
    }


def optics_from_fields(saved: Fields) -> Optics:
    """Read what `optics_fields` gave."""
    if saved.number("version", 1, 1e6) > _VERSION:
        raise InputError(
            f"{saved.source}: its glare was measured by a later release. Upgrade profilemaker.",
            code="newer-format",
        )
    light = saved.array("light", (3, len(KNOTS)), -100, 100)
    if (np.diff(light) < 0).any() or light[:, -1].min() <= 0:
        raise saved.damaged("light", "three rising curves")
    evening = None
    if saved.has("evening"):
        part = saved.part("evening")
        evening = Evening(
            part.text("blank"), part.number("falloff", 0, 1), part.number("level", 0.01, 1)
        )
    glare = _glare(saved.part("glare")) if saved.has("glare") else None
    return Optics(LightCurve(light.T), glare, evening)


def _glare(saved: Fields) -> Glare:
    widths = saved.array("widths", (range(1, 20),), 1e-4, 10)
    return Glare(
        saved.text("sheet"),
        saved.number("sheet_mm", 1e-3, 1e4) if saved.has("sheet_mm") else None,
        widths,
        saved.array("multiplying", (len(widths), 3), 0, 1e6),
        saved.array("adding", (len(widths), 3), 0, 100),
        bool(saved.values.get("is_dark_beyond")),
        saved.array("usual_gain", (3,), 0.5, 1e3),
        saved.array("usual_flare", (3,), 0, 1e3),
    )


def optics_text(optics: Optics) -> str:
    """Return the optics as they stand in a profile's metadata."""
    return record_text(optics_fields(optics))


def optics_from_text(text: str, source: str) -> Optics:
    """Read what `optics_text` gave."""
    return optics_from_fields(read_record(text, source, "optics", _VERSION))
