"""Faded pictures and uneven rolls: python -m benchmarks.fading DATA_FOLDER [--only PART]

All fading is simulated (see faded_slides.py), and every figure comes through a written profile or
image. The negatives are real readings, painted as frames. `speed` writes about 3 GB.
"""

import shutil
from collections.abc import Iterator, Sequence
from pathlib import Path

import numpy as np
import tifffile
from PIL import Image

import profilemaker
from benchmarks import negatives, simulated
from benchmarks.common import arguments, mean_error
from benchmarks.faded_slides import Ageing, Stock, by_light, in_the_dark, photographs, stock
from benchmarks.measure import PROFILEMAKER, measure_in_turns
from profilemaker import ProfileOptions
from profilemaker.aliases import Array
from profilemaker.colorimetry.difference import delta_e_2000
from profilemaker.colorimetry.lab import XYZ_TO_SRGB, lab_to_xyz, xyz_to_lab
from profilemaker.icc.engine import LAB, profile_lab, transform
from profilemaker.icc.spaces import space_profile

# A data sheet, the medium that it is restored as, and a scanner.
_STOCKS = (
    ("kodak_ektachrome_100d", "ektachrome", "fluorescent"),
    ("fuji_provia_100f", "provia", "white LED"),
    ("fuji_velvia_50", "velvia", "three LEDs"),
    ("kodachrome_64", "kodachrome", "white LED"),
    ("fuji_ca_super_c", "crystal-archive", "fluorescent"),
    ("fuji_provia_100f", "ektachrome", "white LED"),
)
# The estimate's constants were chosen on the other photographs, and on other fadings than these.
UNSEEN = (3, 5, 7, 9, 11)
_DARK = (
    in_the_dark((0.33, 0.8, 0.65), 0.1),
    in_the_dark((0.5, 0.92, 0.72), 0.04),
    in_the_dark((0.62, 0.88, 0.45), 0.12),
    in_the_dark((0.8, 0.6, 0.9)),
)
_LIGHT = (
    by_light((0.08, 0.18, 0.12), "self-shielding", 0.05),
    by_light((0.35, 0.15, 0.25), "a power", 0.02),
    by_light((0.15, 0.3, 0.1), "a parabola", 0.08),
)
_MOUNT = 14  # pixels


def _stocks(data: Path) -> Iterator[tuple[str, Stock]]:
    for sheet, name, lamp in _STOCKS:
        yield f"{sheet} as {name}", stock(data, sheet, name, simulated.scanners(data)[lamp])


def save(path: Path, rgb: Array) -> Path:
    """Write device values as a 16-bit TIFF."""
    path.parent.mkdir(exist_ok=True)
    tifffile.imwrite(path, np.rint(rgb.clip(0, 1) * 65535).astype(np.uint16), photometric="rgb")
    return path


def applied(profile: object, folder: Path, **options: object) -> tuple[list[Array], list]:
    """Return the absolute L*a*b* of a folder's pictures after `apply`, and its results."""
    results = profilemaker.apply(
        profile,
        folder,
        f"{folder}-out/",
        to="prophoto",
        intent="absolute",
        overwrite=True,
        **options,
    )
    values = [tifffile.imread(each.output) / 65535 for each in results]
    return [transform(each, space_profile("prophoto"), LAB, "relative") for each in values], results


def samples_of(film: Stock, ageing: Ageing, names: Sequence[str]) -> dict[str, Array]:
    """Return noisy scans of a faded film's samples, as the options that take them."""
    amounts = {"black": np.ones(3), "white": np.zeros(3), "grey": film.grey(0.15)}
    return {f"faded_{n}": film.scan(np.tile(amounts[n], (20, 20, 1)), ageing) for n in names}


def twelve(pictures: Sequence[Array]) -> list[Array]:
    """Make up a folder with parts of the pictures, if there are too few."""
    parts = [each[len(each) // 4 :, each.shape[1] // 4 :] for each in pictures]
    others = [each[: -len(each) // 4, : -each.shape[1] // 4] for each in pictures]
    return [*pictures, *parts, *others][:12]


def mounted(rgb: Array, film: Stock) -> Array:
    """Return a scan with an opaque mount round it."""
    opaque = simulated.scan(np.zeros((1, len(film.sensitivities))), film.sensitivities, None)[0, 0]
    return np.pad(rgb, [(_MOUNT, _MOUNT)] * 2 + [(0, 0)], constant_values=opaque)


def automatic_levels(lab: Array, film: Stock) -> Array:
    """Stretch each sRGB channel between its 0.5 % ends, to the film's own black and white."""
    values = (lab_to_xyz(lab) @ XYZ_TO_SRGB.T).clip(0) ** (1 / 2.2)
    low, high = np.quantile(values, [0.005, 0.995], axis=(0, 1))
    white, black = film.xyz(np.array([[0.0] * 3, [1.0] * 3])) @ XYZ_TO_SRGB.T
    linear = black + ((values - low) / (high - low)).clip(0, 1) ** 2.2 * (white - black)
    return xyz_to_lab(linear @ np.linalg.inv(XYZ_TO_SRGB).T)


def _samples(data: Path, scratch: Path) -> None:
    cases = {
        "dark, black and white": (_DARK, ("black", "white")),
        "dark, black": (_DARK, ("black",)),
        "light, all three": (_LIGHT, ("black", "white", "grey")),
    }
    print("Mean ΔE00 (worst fading): faithful; by `build`, and as it states; by `apply`")
    for title, film in _stocks(data):
        scanner, pictures = profilemaker.characterise(film.target), photographs(data)
        amounts = np.vstack([film.amounts(pictures[n][::9, ::9]).reshape(-1, 3) for n in UNSEEN])
        truth, plain = film.xyz(amounts), scanner.profile()
        print(title)
        for name, (ageings, names) in cases.items():
            errors = []
            for ageing in ageings:
                rgb, samples = film.scan(amounts, ageing), samples_of(film, ageing, names)
                built = scanner.profile(options=ProfileOptions(**samples))
                save(scratch / "samples" / "a.tif", rgb[None])
                found = [profile_lab(each.data, rgb, source="") for each in (plain, built)]
                found.append(applied(plain, scratch / "samples", **samples)[0][0][0])
                faithful, *restored = (mean_error(each, truth) for each in found)
                errors.append([faithful, restored[0], built.result.expected_error, restored[1]])
            figures = zip(np.mean(errors, axis=0), np.max(errors, axis=0), strict=True)
            print(
                f"  {name:24}" + "".join(f"{mean:7.1f} ({worst:4.1f})" for mean, worst in figures)
            )


def _restore(data: Path, scratch: Path) -> None:
    random, everything = np.random.default_rng(7), photographs(data)
    folders = {
        "unfaded": [[Ageing()] * 12],
        "in the dark": [[each] * 12 for each in _DARK],
        "by light": [[each] * 12 for each in _LIGHT],
        "unevenly": [
            [
                in_the_dark(np.array([0.45, 0.85, 0.7]) ** random.uniform(0.6, 1.4), 0.07)
                for _ in range(12)
            ]
        ],
        "every second": [[Ageing(), _DARK[0]] * 6],
    }
    print("Mean ΔE00 (worst folder): faithful; automatic levels; --restore, and on each alone")
    for title, pictures in (("unseen", [everything[n] for n in UNSEEN]), ("all", everything)):
        errors = {name: [] for name in folders}
        for _, film in list(_stocks(data))[::2]:
            profile = profilemaker.characterise(film.target).profile()
            dyes = [film.amounts(each[::2, ::2]) for each in twelve(pictures)]
            for name, kinds in folders.items():
                errors[name] += [
                    _folder_errors(profile, film, dyes, each, scratch) for each in kinds
                ]
        print(f"{title} photographs")
        for name, each in errors.items():
            figures = zip(np.mean(each, axis=0), np.max(each, axis=0), strict=True)
            print(
                f"  {name:16}" + "".join(f"{mean:7.1f} ({worst:4.1f})" for mean, worst in figures)
            )


def _folder_errors(
    profile: object, film: Stock, dyes: Sequence[Array], ageings: Sequence[Ageing], scratch: Path
) -> list[float]:
    inside = np.s_[_MOUNT:-_MOUNT, _MOUNT:-_MOUNT]
    (scratch / "apart").mkdir(exist_ok=True)
    faithful = []
    for number, (amounts, ageing) in enumerate(zip(dyes, ageings, strict=True)):
        rgb = film.scan(amounts, ageing)
        faithful.append(profile_lab(profile.data, rgb, source=""))
        save(scratch / "box" / f"{number:02}.tif", mounted(rgb, film))
        save(scratch / "apart" / f"{number:02}" / "a.tif", mounted(rgb, film))
    found = [faithful, [automatic_levels(each, film) for each in faithful]]
    for folder in ("box", "apart"):
        found.append([each[inside] for each in applied(profile, scratch / folder, restore=True)[0]])
    truths = [film.xyz(each) for each in dyes]
    return [float(np.mean(list(map(mean_error, each, truths)))) for each in found]


def film_strip(rgb: Array, base: Sequence[float]) -> tuple[Array, tuple[slice, slice]]:
    """Paint 288 patches as a frame, with clear film, sprocket holes and a holder round it."""
    strip = np.full((340, 400, 3), 0.002)
    strip[10:-10, 12:-12] = base
    for left in range(24, 380, 40):
        strip[18:44, left : left + 18] = strip[-44:-18, left : left + 18] = 1
    strip[58:282, 38:362] = rgb[:288].reshape(16, 18, 3).repeat(14, axis=0).repeat(18, axis=1)
    return strip, np.s_[65:282:14, 47:362:18]


def _rolls(data: Path, scratch: Path) -> None:
    print("Each frame's mean ΔE00 from the normal one: with no option; with auto, and its stops")
    for name, base in negatives.BASES.items():
        frames = {stops: negatives.frame(data, name, stops) for stops in range(-1, 3)}
        profile = profilemaker.characterise(frames[0]).profile()
        for stops, readings in frames.items():
            strip, patches = film_strip(readings.rgb, base)
            save(scratch / name / f"{stops + 1}.tif", strip)
        plain, _ = applied(profile, scratch / name)
        even, results = applied(profile, scratch / name, scene_exposure="auto")
        for at, stops in enumerate(frames):
            before, after = (delta_e_2000(x[at], x[1])[patches].mean() for x in (plain, even))
            chart = mean_error(even[at][patches].reshape(-1, 3), frames[stops].xyz)
            found = f"{results[at].scene_exposure:+7.2f}; from the chart {chart:.1f}"
            print(f"  {name:10}{stops:+3d}{before:7.1f}{after:7.1f}{found}")


def _speed(data: Path, scratch: Path) -> None:
    _, film = next(_stocks(data))
    slides, negative = scratch / "slide.icc", scratch / "negative.icc"
    profilemaker.characterise(film.target).profile().save(slides)
    readings = negatives.frame(data, "portra400", 0)
    profilemaker.characterise(readings).profile().save(negative)
    strip = film_strip(readings.rgb, negatives.BASES["portra400"])[0]
    noise = np.random.default_rng(0).normal(1, 0.004, (3650, 5480, 1)).astype(np.float32)
    for number, picture in enumerate(photographs(data)[:6]):
        ageing = in_the_dark(np.array([0.45, 0.85, 0.7]) ** (0.5 + 0.25 * number), 0.07)
        small = {
            "slides": film.scan(film.amounts(picture), ageing),
            "negatives": strip * 0.9**number,
        }
        for kind, rgb in small.items():
            planes = [Image.fromarray(each).resize((5480, 3650), 2) for each in rgb.T.astype("f4")]
            save(scratch / kind / f"{number}.tif", np.dstack(planes) * noise)
    print("Time for 20-megapixel 16-bit TIFFs, as a multiple of plain `apply`'s")
    for profile, kind, options in (
        (slides, "slides", ["--restore"]),
        (slides, "slides", ["--scene-exposure", "auto"]),
        (negative, "negatives", ["--scene-exposure", "auto"]),
    ):
        for title, images in (("one", scratch / kind / "2.tif"), ("six", scratch / kind)):
            anew = ["sh", "-c", 'rm -rf "$0"; exec "$@"', scratch / "out"]
            plain = [*anew, *PROFILEMAKER, "apply", profile, images, "-o", f"{scratch}/out/"]
            costs = measure_in_turns({"plain": plain, "with": [*plain, *options]}, 7)
            seconds = costs["plain"].seconds
            ratio = costs["with"].seconds / seconds
            print(f"  {kind:10}{' '.join(options):24}{title} {ratio:5.2f} of {seconds:.2f} s")
    shutil.rmtree(scratch / "out")


def main() -> None:
    """Run the wanted parts."""
    parts = {"samples": _samples, "restore": _restore, "rolls": _rolls, "speed": _speed}
    with arguments(__doc__, tuple(parts)) as given:
        for part in given.parts:
            parts[part](given.data, given.scratch)


if __name__ == "__main__":
    main()
