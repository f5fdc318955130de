"""All that is known of one negative film on one scanner, from the frames of a chart."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from profilemaker.aliases import Array
from profilemaker.charts.from_scan import clipping_warning
from profilemaker.colorimetry.difference import delta_e_2000
from profilemaker.colorimetry.lab import xyz_to_lab
from profilemaker.colour_models.interface import ProfileSpec
from profilemaker.colour_models.negative.calibration import NegativeCalibration, calibrate_negative
from profilemaker.colour_models.negative.film_base import FilmBase, roll_gains
from profilemaker.colour_models.negative.fitting import fit_film
from profilemaker.colour_models.negative.frames import Frames, likely_gamma, listed
from profilemaker.colour_models.negative.model import NegativeModel
from profilemaker.errors import Notice
from profilemaker.options import no_effect
from profilemaker.scanner.target.diagnosis import check_agreement

# In stops: a shutter that is further out than this is worth a word.
_NOTABLE_SLIP = 0.33
# Damaged patches are named only if they are this many ΔE00 off, and times as far off as most.
_VISIBLE_DAMAGE, _DAMAGE_RATIO = 5.0, 8.0


@dataclass(frozen=True, eq=False)
class KnownFilm:
    """What stands in a `KnownScanner`'s place when the target is a colour negative."""

    name: str
    calibration: NegativeCalibration
    chart_base: FilmBase | None = None
    stated_gamma: float | None = None

    @property
    def gamma(self) -> float:
        """The scans' gamma: as stated, or else 1 or 2.2 by the film's contrast."""
        return self.stated_gamma or likely_gamma(self.calibration.frames.readings)

    @property
    def normal_frame(self) -> int:
        """The frame that is nearest to 0 stops."""
        return int(np.abs(self.calibration.stops).argmin())

    @cached_property
    def warnings(self) -> tuple[Notice, ...]:
        """What is wrong with the frames."""
        frames = self.calibration.frames.readings
        read = [line for each in frames for line in (*each.warnings, clipping_warning(each))]
        found = *read, *_damaged_patches(self.calibration), *_doubtful_stops(self.calibration)
        return tuple(dict.fromkeys(filter(None, found)))

    def colour_model(self, spec: ProfileSpec) -> NegativeModel:
        """Return the model for frames that were exposed and scanned as asked, on any roll."""
        gains = np.exp2(np.array(spec.options.stops) / self.gamma)
        of_roll: tuple[Notice, ...] = ()
        if spec.film_base is not None:
            gains, of_roll = roll_gains(self.calibration, spec.film_base, self.chart_base, gains)
        elif self.chart_base is not None:
            of_roll = (no_effect("--chart-base", "there is no --film-base to compare it with"),)
        calibration = self.calibration
        if not spec.options.correction:
            calibration = calibration.uncorrected()
        warnings = *self.warnings, *of_roll
        return NegativeModel(self.name, calibration, self.gamma, gains, warnings, spec)


def characterise_film(
    name: str, frames: Frames, chart_base: FilmBase | None, gamma: float | None
) -> KnownFilm:
    """Fit a film to the frames of a chart."""
    with np.errstate(all="ignore"):  # values that no film gives may overflow, and are refused
        fit = fit_film(frames)
    misses = np.nan_to_num(np.linalg.norm(fit.errors, axis=1), nan=100).clip(max=100)
    for number, each in enumerate(frames.readings):
        check_agreement(each, misses[frames.frame == number])
    return KnownFilm(name, calibrate_negative(fit), chart_base, gamma)


def _held_out_errors(calibration: NegativeCalibration) -> Array:
    """Each row's ΔE00, for diagnosis. No profile states these."""
    frames = calibration.frames
    unseen = [
        calibration.held_out(frame, stops, each.rgb[:, None], np.ones((len(each.rgb), 1))).unseen
        for frame, (each, stops) in enumerate(zip(frames.readings, calibration.stops, strict=True))
    ]
    return delta_e_2000(xyz_to_lab(np.vstack(unseen)), xyz_to_lab(frames.xyz))


def _damaged_patches(calibration: NegativeCalibration) -> Iterator[Notice]:
    names = np.array([name for each in calibration.frames.readings for name in each.names])
    errors = _held_out_errors(calibration)
    far = errors > max(_VISIBLE_DAMAGE, _DAMAGE_RATIO * float(np.median(errors)))
    if named := dict.fromkeys(names[calibration.damaged & far & ~calibration.frames.clipped]):
        yield Notice(
            "damaged-patches",
            "These patches disagree with all the others and were given little weight: "
            f"{', '.join(named)}. Look for glare on the chart, and dust or scratches on the film.",
        )


def _doubtful_stops(calibration: NegativeCalibration) -> Iterator[Notice]:
    frames, found = calibration.frames, listed(calibration.stops.round(1))
    if len(frames.stops) > 1 and frames.stops_from == "estimated":
        middle = frames.readings[int(np.abs(frames.stops).argmin())].source
        yield Notice(
            "estimated-stops",
            f"The frames' stops were not given, and are estimated as {found}, with {middle} as "
            "the normal exposure. To choose another, give --bracket.",
        )
    elif np.abs(calibration.stops - frames.stops).max() > _NOTABLE_SLIP:
        yield Notice(
            "uneven-bracket",
            f"The frames are said to have had {listed(frames.stops)} stops, but their "
            f"densities show {found}, which are used. The shutter, the light or the scanner's "
            "exposure may have varied.",
        )
