"""How true the dyes from densities are. Each medium's measured spectra are in no fit.

Usage: python -m benchmarks.media DATA_FOLDER [--only spectra|library|kodachrome|speed]
"""

import os
import subprocess
import sys
from itertools import product
from pathlib import Path

import numpy as np

from benchmarks import simulated
from benchmarks.common import arguments
from profilemaker.aliases import Array
from profilemaker.colorimetry.grid import WAVELENGTHS
from profilemaker.colorimetry.lab import lab_to_xyz, xyz_to_lab
from profilemaker.colorimetry.viewing import STANDARD_VIEWING
from profilemaker.formats.tables.references import read_measurements
from profilemaker.formats.tables.ti3 import ti3_text
from profilemaker.media.densities.fit import fit_densities
from profilemaker.media.densities.prior import Freedom
from profilemaker.media.densities.status import STATUS_WEIGHTS, Status, status_densities
from profilemaker.media.library import builtin_medium
from scripts.media_library.batches import from_other_media, medium_without
from scripts.media_library.doubt import colour_error
from scripts.media_library.ramps import read_ramps, refined, unevenness
from scripts.media_library.recipes import RECIPES
from scripts.media_library.sources import sheet_medium

# The data sheet that each fit starts from. We have none of Agfa's.
SHEET_OF = {
    "ektachrome": "ektachrome",
    "crystal-archive": "crystal-archive",
    "agfa-paper": "endura-premier",
}
FREEDOMS = [Freedom(*each) for each in product((0.5, 1, 2), repeat=2)]
_JUDGED = (WAVELENGTHS >= 420) & (WAVELENGTHS <= 680)
_Q60_BATCHES = ("E3199907", "E3200205", "E3200704", "E1199907")
_TURNS = 5


def rms_density(found: Array, true: Array) -> float:
    """Return the rms difference in density from 420 to 680 nm."""
    return float(np.sqrt(np.mean(np.log10(found / true)[:, _JUDGED] ** 2)))


def as_printed(spectra: Array, status: Status) -> tuple[Array, Array]:
    """Return the XYZ and densities of a simulated reference, with Lab and those to two decimals."""
    lab = xyz_to_lab(STANDARD_VIEWING.xyz(spectra)).round(2)
    return lab_to_xyz(lab), status_densities(spectra, status).round(2)


def recovery_errors(data: Path, status: Status, freedom: Freedom) -> dict[str, float]:
    """Return each measured target's rms density error. Ektachrome's Status A is its real file's."""
    real = read_measurements(data / "references" / "faust" / "E131102.it8")
    errors = {}
    for name, true in simulated.measured_media(data).items():
        is_real = (name, status) == ("ektachrome", "A")
        xyz, densities = (real.xyz, real.densities) if is_real else as_printed(true, status)
        start = sheet_medium(data, RECIPES[SHEET_OF[name]])
        fit = fit_densities(xyz, densities, STATUS_WEIGHTS[status], start, freedom)
        errors[name] = rms_density(fit.spectra, true)
    return errors


def held_out_errors(data: Path, status: Status) -> dict[str, tuple[float, Freedom]]:
    """Return each target's error with the freedom that is best for the other two, and that."""
    trials = {freedom: recovery_errors(data, status, freedom) for freedom in FREEDOMS}
    chosen = {
        name: min(FREEDOMS, key=lambda each: np.prod([*trials[each].values()]) / trials[each][name])
        for name in SHEET_OF
    }
    return {name: (trials[freedom][name], freedom) for name, freedom in chosen.items()}


def spectra(data: Path, _: Path) -> None:
    print("Rms density error of recovered spectra, 420-680 nm")
    for status in STATUS_WEIGHTS:
        shipped = recovery_errors(data, status, Freedom())
        for name, (error, freedom) in held_out_errors(data, status).items():
            print(f"  Status {status}  {name:16} {shipped[name]:.3f}; {error:.3f} with {freedom}")


def library(data: Path, _: Path) -> None:
    print("Mean ΔE00 of a measured target on three known scanners, with dyes from")
    for name in ("ektachrome", "crystal-archive"):
        true = simulated.measured_media(data)[name]
        batches = colour_error(data, medium_without(data, name), true)
        sheet = colour_error(data, sheet_medium(data, RECIPES[name]), true)
        bare = colour_error(data, from_other_media(data, name), true)
        print(
            f"  {name:16} other batches' densities {batches:.2f}, those without its data sheet "
            f"{bare:.2f}, that sheet alone {sheet:.2f}"
        )


def kodachrome(data: Path, _: Path) -> None:
    ramps = read_ramps(data, str(RECIPES["kodachrome"].ramps))
    ektachromes = [read_ramps(data, batch) for batch in _Q60_BATCHES]
    sheet, known = sheet_medium(data, RECIPES["kodachrome"]), builtin_medium("ektachrome")
    print("Rms density by which the absent dyes vary along a Q-60's ramps")
    print(
        f"  Ektachrome, measured dyes  {np.mean([unevenness(known, e) for e in ektachromes]):.3f}"
    )
    print(f"  Kodachrome, data sheet     {unevenness(sheet, ramps):.3f}")
    print(f"  Kodachrome, refined        {unevenness(refined(sheet, ramps), ramps):.3f}")
    moved = colour_error(data, refined(sheet, ramps), sheet.typical_spectra())
    print(f"Refining moves Kodachrome's colours by {moved:.2f} ΔE00")
    print("Mean ΔE00 on measured Ektachrome, before and after refining a sheet by its Q-60s")
    true = simulated.measured_media(data)["ektachrome"]
    for name in ("ektachrome", "provia", "velvia", "kodak-2383", "kodachrome"):
        start = sheet_medium(data, RECIPES[name])
        after = np.mean([colour_error(data, refined(start, each), true) for each in ektachromes])
        print(f"  {name:12} {colour_error(data, start, true):.2f}  {after:.2f}")


def speed(data: Path, scratch: Path) -> None:
    real = read_measurements(data / "references" / "faust" / "E131102.it8")
    true = simulated.measured_media(data)["ektachrome"]
    rgb = simulated.scan(true, simulated.scanners(data)["fluorescent"], seed=0)
    files = scratch / "with.ti3", scratch / "without.ti3"
    for file, densities in zip(files, (real.densities, None), strict=True):
        file.write_text(
            ti3_text(real.names, rgb, real.xyz, densities=densities, header=real.header)
        )
    for medium in ([], ["--medium", "kodachrome"]):
        turns = [[_build_seconds(file, medium) for file in files] for _ in range(_TURNS)]
        with_them, without = np.median(turns, axis=0)
        print(
            f"build {' '.join(medium):20} with densities: {with_them / without:.2f} times the CPU"
        )


def _build_seconds(file: Path, options: list[str]) -> float:
    command = [sys.executable, "-m", "profilemaker", "build", file, "-o", file.with_suffix(".icc")]
    before = sum(os.times()[2:4])
    subprocess.run([*command, *options], check=True, capture_output=True)
    return sum(os.times()[2:4]) - before


def main() -> None:
    parts = {part.__name__: part for part in (spectra, library, kodachrome, speed)}
    with arguments(__doc__, list(parts)) as given:
        for name in given.parts:
            parts[name](given.data, given.scratch)


if __name__ == "__main__":
    main()
