"""Colour negatives: python -m benchmarks.negatives DATA_FOLDER [--only PART] [--cache FOLDER]

Every colour comes from a written profile, through Little CMS or, for colprof's, ArgyllCMS.
"""

import os
import subprocess
import sys
from collections.abc import Sequence
from pathlib import Path

import numpy as np

import profilemaker
from benchmarks.accuracy import four_folds
from benchmarks.argyll import argyll_lab
from benchmarks.common import arguments, mean_error, ratio_line
from profilemaker import Characterisation, ProfileOptions, Readings, TargetOptions
from profilemaker.aliases import Array
from profilemaker.icc.engine import profile_lab

FILMS = {"portra400": range(-1, 3), "ektar100": range(-3, 4)}
BASES = {"portra400": (0.624, 0.952, 0.785), "ektar100": (0.605, 0.937, 0.952)}
_SCAN = "scans/it8-negative-linear/scan.tif", "scans/it8-negative-linear/R190808-derived.cie"
_DIRECTIONS, _STEPS, _LEAST_CHROMA, _LEANS = 24, 200, 10.0, (0.15, 0.3, 0.5, 0.75, 0.9, 1)
_HAND_GAMMA = 1.32
_ROLLS = (1, 1, 1), (0.9, 1.03, 0.85), (0.8, 0.8, 0.8), (0.95, 0.85, 0.7)


def frame(data: Path, film: str, stops: int) -> Readings:
    """Return one real frame's readings."""
    name = f"{film}_{stops:+d}.ti3" if stops else f"{film}_0.ti3"
    return profilemaker.read(data / "readings/negatives" / name).readings


def lab(film: Characterisation, rgb: Array, stops: float = 0.0) -> Array:
    """Return absolute L*a*b* through the default profile for a scene's exposure."""
    profile = film.profile(options=ProfileOptions(scene_exposure=stops))
    return profile_lab(profile.data, rgb, source="negative")


def shown_stops(film: Characterisation, readings: Readings, nominal: float) -> float:
    """Return the exposure at which a frame's middle tones come out as light as they should."""
    middle = (readings.xyz[:, 1] > 0.05) & (readings.xyz[:, 1] < 0.5)
    luminance = ((lab(film, readings.rgb[middle], nominal)[:, 0] + 16) / 116) ** 3
    return nominal + float(np.log2(np.median(luminance / readings.xyz[middle, 1])))


def grey_ramp(readings: Readings, base: Sequence[float]) -> Array:
    """Return greys from the film base, by way of a frame's own, to four stops over its white.

    Above the chart they carry on straight in density, as its lightest two stops do.
    """
    rows = [readings.names.index(f"GS{step}") for step in range(22, -1, -2)]
    density, stops = -np.log10(readings.rgb[rows]), np.log2(readings.xyz[rows, 1])
    light = stops > stops[-1] - 2
    slope = np.polyfit(stops[light], density[light], 1)[0]
    below = np.linspace(-np.log10(base), density[0], 5)[:-1]
    above = density[-1] + np.arange(0.25, 4.1, 0.25)[:, None] * slope
    ramp: Array = 10 ** -np.vstack([below, density, above])
    return ramp


def hue_drifts(profile: bytes, chart: Readings, base: Sequence[float], lean: float) -> Array:
    """Return how far, in degrees, each straight ramp in density turns after it leaves the chart.

    The ramps start at the film base. With a `lean` of 1, their weakest channel gains nothing.
    """
    angles = np.radians(np.arange(_DIRECTIONS) * 360 / _DIRECTIONS)[:, None] - np.radians(
        [0, 120, 240]
    )
    tints = np.cos(angles) - np.cos(angles).max(axis=1, keepdims=True)
    directions = 1 + lean * tints / np.abs(tints).max(axis=1, keepdims=True)
    above = np.log10(np.array(base) / chart.rgb)
    drifts = []
    for direction in directions:
        steps = np.linspace(0, 3, _STEPS)
        lab = profile_lab(profile, base * 10 ** -np.outer(steps, direction), source="negative")
        hues = np.degrees(np.arctan2(lab[:, 2], lab[:, 1]))
        # The chart's edge is where the ramp's densest channel passes the chart's.
        edge = steps > (above.max(axis=0) / np.maximum(direction, 1e-9)).min()
        beyond = hues[edge & (np.hypot(lab[:, 1], lab[:, 2]) > _LEAST_CHROMA)]
        drifts.append(np.abs((beyond - beyond[:1] + 180) % 360 - 180).max(initial=0))
    return np.array(drifts)


def _hues(data: Path) -> None:
    print("The furthest that any of 24 ramps turns beyond the chart, in degrees, by their lean")
    for film, base in BASES.items():
        chart = frame(data, film, 0)
        profile = profilemaker.characterise(chart).profile().data
        print(film, {lean: round(hue_drifts(profile, chart, base, lean).max()) for lean in _LEANS})


def _held_out(data: Path, cache: Path) -> None:
    frames = {f"{film} {s:+d}": frame(data, film, s) for film in FILMS for s in FILMS[film]}
    frames["it8-negative-linear"] = profilemaker.read(*(data / each for each in _SCAN)).readings
    print(f"{'Four folds, mean ΔE00':24}colprof   ours  ratio  stated/ours")
    ratios = []
    for name, readings in frames.items():
        rgb, xyz = readings.rgb, readings.xyz
        inverted = (rgb.min(axis=0) / rgb) ** (1 / _HAND_GAMMA)
        theirs, ours = np.zeros((2, *rgb.shape))
        for kept in four_folds(xyz):
            left = np.delete(np.arange(len(rgb)), kept)
            theirs[left] = argyll_lab(cache, inverted[kept], xyz[kept], "-ax", inverted[left])
            film = profilemaker.characterise(Readings(rgb=rgb[kept], xyz=xyz[kept]))
            ours[left] = lab(film, rgb[left])
        stated = profilemaker.characterise(readings).profile().result.cross_validated
        assert stated is not None
        peer, own = mean_error(theirs, xyz), mean_error(ours, xyz)
        ratios.append(own / peer)
        print(f"{name:24}{peer:7.2f}{own:7.2f}{own / peer:7.2f}{stated.mean / own:13.2f}")
    print(ratio_line(ratios))


def _exposures(data: Path, *, as_bracket: bool) -> None:
    source = "the other frames" if as_bracket else "the normal frame"
    print(f"From {source}: mean ΔE00 at the nominal stops, and at those that the frame shows")
    for name in FILMS:
        frames = {stops: frame(data, name, stops) for stops in range(-1, 3)}
        for stops, readings in frames.items():
            used = [each for each in frames if each != stops] if as_bracket else [0]
            options = TargetOptions(bracket=used)
            film = profilemaker.characterise([frames[each] for each in used], target=options)
            shown = shown_stops(film, readings, stops)
            errors = [mean_error(lab(film, readings.rgb, s), readings.xyz) for s in (stops, shown)]
            print(f"{name:10}{stops:+3d}{errors[0]:7.2f}{shown:+9.2f}{errors[1]:7.2f}")


def _greys(data: Path) -> None:
    print("From the film base to four stops over white: L* at the ends, its least step, top chroma")
    for name, every in FILMS.items():
        for stops in every:
            readings = frame(data, name, stops)
            greys = lab(profilemaker.characterise(readings), grey_ramp(readings, BASES[name]))
            lightness, chroma = greys[:, 0], np.hypot(*greys[:, 1:].T)
            figures = f"{lightness[0]:7.1f}{lightness[-1]:7.1f}{np.diff(lightness).min():7.2f}"
            print(
                f"{name:10}{stops:+3d}{figures}{chroma.max():7.1f} at L* "
                f"{lightness[chroma.argmax()]:.0f}"
            )


def _rolls(data: Path) -> None:
    print("Another roll, simulated by scaling the channels: mean ΔE00 with no base, one, and both")
    for name, base in BASES.items():
        readings = frame(data, name, 0)
        film = profilemaker.characterise(readings)
        known = profilemaker.characterise(readings, target=TargetOptions(chart_base=base))
        for gains in np.array(_ROLLS):
            options = ProfileOptions(film_base=(gains * base).tolist())
            profiles = film.profile(), film.profile(options=options), known.profile(options=options)
            found = [profile_lab(each.data, gains * readings.rgb, source=name) for each in profiles]
            errors = "".join(f"{mean_error(each, readings.xyz):7.2f}" for each in found)
            print(f"{name:10}{gains!s:18}{errors}")


def _speed(data: Path, scratch: Path) -> None:
    def seconds(files: Sequence[Path]) -> float:
        before = sum(os.times()[2:4])
        command = [sys.executable, "-m", "profilemaker", "build", *files, "-o", scratch / "x.icc"]
        subprocess.run(list(map(str, command)), check=True, capture_output=True)
        return float(sum(os.times()[2:4]) - before)

    targets = [data / each for each in _SCAN], sorted((data / "scans/q60e3-slide").iterdir())
    negative, slide = np.median([[seconds(files) for files in targets] for _ in range(5)], axis=0)
    print(f"CPU seconds: negative {negative:.2f}, slide {slide:.2f}, ratio {negative / slide:.2f}")


def main() -> None:
    """Run the wanted parts."""
    with arguments(
        __doc__, ("held-out", "exposures", "brackets", "greys", "hues", "rolls", "speed")
    ) as given:
        parts = {
            "held-out": lambda: _held_out(given.data, given.cache),
            "exposures": lambda: _exposures(given.data, as_bracket=False),
            "brackets": lambda: _exposures(given.data, as_bracket=True),
            "greys": lambda: _greys(given.data),
            "hues": lambda: _hues(given.data),
            "rolls": lambda: _rolls(given.data),
            "speed": lambda: _speed(given.data, given.scratch),
        }
        for part in given.parts:
            parts[part]()


if __name__ == "__main__":
    main()
