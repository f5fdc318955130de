"""Glare and uneven light, taken out: python -m benchmarks.optics [DATA_FOLDER]

The slides are simulated. Their flare is of shapes that are no sum of a few Gaussians, and is spread
by FFT. With the folder, a real Epson V850 is measured too. The tests use this module.
"""

import sys
import tempfile
from dataclasses import dataclass, replace
from functools import cache
from pathlib import Path

import numpy as np
import tifffile
from scipy.fft import irfft2, rfft2

import profilemaker
from profilemaker import TargetOptions
from profilemaker.colorimetry.difference import delta_e_2000
from profilemaker.colorimetry.lab import xyz_to_lab
from profilemaker.colorimetry.viewing import STANDARD_VIEWING
from profilemaker.icc.engine import LAB, transform
from profilemaker.icc.spaces import space_profile
from profilemaker.media.library import medium_from_bands
from profilemaker.optics import sheet as sheets
from profilemaker.optics.light import load_overview
from sample_targets import simulate
from sample_targets.rendering import draw_chart, quantised

HEIGHT, WIDTH, FRAME_MM = 600, 900, 36
DPI = WIDTH / FRAME_MM * 25.4
# Of the distance in millimetres.
SPREADS = {
    "long tail": lambda r: (1 + (r / 0.8) ** 2) ** -1.5,
    "exponential": lambda r: np.exp(-r / 3),
    "ghost": lambda r: 1.0 * (r < 6) + 8 * np.exp(-r),
}
FILM = medium_from_bands("ektachrome", simulate.MEDIA["ektachrome"])
TAPE = 0.0005


def light_of(spectra):
    return simulate.linear_rgb(spectra, FILM.white) - simulate.FLARE


CLEAR, BLACK = light_of(FILM.spectra(np.array([[0.0] * 3, [1.0] * 3])))


@dataclass(frozen=True)
class Scanner:
    """A simulated film scanner."""

    flare: float = 0.0
    spread: str = "long tail"
    beyond: str = "constant"  # how the film goes on outside the frame, as for `np.pad`
    falloff: float = 0.0
    gamma: float = 2.2
    noise: float = 0.002

    def lamp(self):
        """Brightest off the centre, with patches of colour."""
        y, x = np.linspace(-1, 1, HEIGHT)[:, None] / 1.5, np.linspace(-1, 1, WIDTH)[None]
        away = (x - 0.15) ** 2 + (y + 0.1) ** 2
        tint = np.sin(7 * x[..., None] + [0, 2, 4]) * np.sin(7 * y[..., None] + [1, 0, 3])
        lamp = (1 - self.falloff * away / away.max())[..., None] * (1 + 0.08 * self.falloff * tint)
        return lamp / lamp.mean(axis=2).max()

    def scan(self, film, seed=0):
        light = film * self.lamp()
        if self.flare:
            rows, reach = HEIGHT // 3, WIDTH // 3  # it is smooth, so a third of the size will do
            y, x = np.ogrid[-reach : reach + 1, -reach : reach + 1]
            kernel = SPREADS[self.spread](np.hypot(x, y) * FRAME_MM / reach)[..., None]
            small = light.reshape(rows, 3, reach, 3, 3).mean(axis=(1, 3))
            padded = np.pad(small, [(reach, reach)] * 2 + [(0, 0)], self.beyond)
            spectra = (rfft2(each, padded.shape[:2], (0, 1)) for each in (padded, kernel))
            spread = irfft2(np.multiply(*spectra), axes=(0, 1))[2 * reach :, 2 * reach :]
            spread /= kernel.sum()
            light = (1 - self.flare) * light + self.flare * spread.repeat(3, 0).repeat(3, 1)
        random = np.random.default_rng(seed)
        light = random.normal(light, self.noise * np.sqrt(light.clip(0) + 0.01))
        return quantised(light.clip(0) ** (1 / self.gamma), np.uint16)


def save(path, pixels, dpi=DPI):
    tifffile.imwrite(path, pixels, resolution=(dpi, dpi), resolutionunit="inch")
    return path


def target(folder):
    """Return the chart's light, and its reference."""
    spectra = FILM.spectra(simulate.it8_amounts(FILM))
    colours = light_of(spectra)
    boxes = np.array(list(simulate.LAYOUT.boxes.values()))
    chart = draw_chart(boxes, colours, colours[-14], pitch=32, margin=1.5).pixels
    film = np.full((HEIGHT, WIDTH, 3), BLACK)
    top, left = (HEIGHT - chart.shape[0]) // 2, (WIDTH - chart.shape[1]) // 2
    film[top : top + chart.shape[0], left : left + chart.shape[1]] = chart
    text = simulate.reference_text("IT8.7/1", "Ektachrome", spectra, spectral=True)
    (reference := folder / "reference.txt").write_text(text)
    return film, reference


def taped_mount(seed=0):
    """Strips and squares of tape, as the directions have it."""
    random, film = np.random.default_rng(seed), np.full((HEIGHT, WIDTH, 3), 0.9)
    film[:, : WIDTH // 4] = TAPE
    for _ in range(8):
        (top, left), (height, width) = (
            random.integers(0, (HEIGHT, WIDTH)),
            random.integers(50, 250, 2),
        )
        film[top : top + height, left : left + width] = TAPE
    return film


def blank(scanner, noise=0.03):
    """With noise, and with dust that no picture has."""
    random, film = np.random.default_rng(5), np.full((HEIGHT, WIDTH, 3), 0.75)
    y, x = np.ogrid[:HEIGHT, :WIDTH]
    for row, column in random.integers(0, (HEIGHT, WIDTH), (25, 2)):
        film[np.hypot(y - row, x - column) < random.uniform(2, 10)] *= random.uniform(0.3, 0.9)
    return replace(scanner, noise=noise).scan(film)


def patches_on(ground, *, dark=True):
    """Return a slide with 24 patches of colours that are on no target, their places and Lab."""
    random = np.random.default_rng(3)
    amounts = random.uniform(0.45, 0.75, (24, 1)) if dark else random.uniform(0.1, 0.5, (24, 1))
    spectra = FILM.spectra(amounts + random.uniform(-0.1, 0.1, (24, 3)))
    film, places = np.full((HEIGHT, WIDTH, 3), ground), []
    for number, colour in enumerate(light_of(spectra)):
        top, left = 50 + 150 * (number // 6), 50 + 150 * (number % 6)
        film[top : top + 50, left : left + 50] = colour
        places.append(np.s_[top + 12 : top + 38, left + 12 : left + 38])
    return film, places, xyz_to_lab(STANDARD_VIEWING.xyz(spectra))


def lab_of(prophoto):
    return transform(prophoto / 65535, space_profile("prophoto"), LAB, "relative")


def patch_error(profile, pixels, places, lab, **options):
    converted = profile.apply(pixels, to="prophoto", intent="absolute", **{"dpi": DPI, **options})
    found = lab_of(np.array([converted[each].mean(axis=(0, 1)) for each in places]))
    return float(delta_e_2000(found, lab).mean())


def characterised(scanner, folder, *, glare=False, flat=False):
    film, reference = target(folder)
    options = TargetOptions(
        glare=save(folder / "sheet.tif", scanner.scan(taped_mount(), 1)) if glare else None,
        flat=save(folder / "blank.tif", blank(scanner)) if flat else None,
    )
    scan = save(folder / "target.tif", scanner.scan(film, 2))
    return profilemaker.characterise(scan, reference, target=options)


def flare_errors(scanner, folder):
    """Return [without the sheet, with it] × [on a clear ground, on a black one]."""
    profiles = [characterised(scanner, folder, glare=each).profile() for each in (False, True)]
    slides = [(scanner.scan(film), *rest) for film, *rest in map(patches_on, (CLEAR, BLACK))]
    return np.array([[patch_error(profile, *slide) for slide in slides] for profile in profiles])


def falloff_errors(scanner, folder):
    """Return the errors under even light, under the scanner's, and under that with a blank."""
    film, *truth = patches_on(0.2 * CLEAR, dark=False)
    errors = []
    for each, flat in ((replace(scanner, falloff=0), False), (scanner, False), (scanner, True)):
        profile = characterised(each, folder, glare=bool(scanner.flare), flat=flat).profile()
        given = folder / "blank.tif" if flat else None
        errors.append(patch_error(profile, each.scan(film), *truth, flat=given))
    return errors


@cache
def v850(data):
    """Return the real scanner's profile with the sheet, and the sheet."""
    sheet = data / "scans" / "v850-glare" / "sheet.tif"
    readings = data / "readings" / "inkjet-epson-v850-2871.ti3"
    return profilemaker.characterise(readings, target=TargetOptions(glare=sheet)).profile(), sheet


def v850_held_out(data):
    """Return the ΔE00 between the paper in a 6 mm square on black and in a 30 mm one.

    Each square is corrected by a fit to the other half of the sheet: without the sheet, and with.
    """
    profile, path = v850(data)
    optics = profile._provenance.basis.readings._optics
    overview = load_overview(path, "--glare")
    whole, _ = sheets.read_sheet(overview, optics.curve)
    is_left = np.arange(whole.light.shape[2]) < 300 / 738 * whole.light.shape[2]
    pixels, errors = tifffile.imread(path), []
    for fitted, squares in (
        (~is_left, [(95, 563), (231, 563)]),
        (is_left, [(367, 291), (503, 291)]),
    ):
        half = replace(whole, white=whole.white & fitted, black=whole.black & fitted)
        glare = replace(sheets.fit_glare(half, is_film=False), usual_gain=optics.glare.usual_gain)
        correction = replace(optics, glare=glare).correction(overview.frame, lambda: overview, None)
        for values in (pixels / 255, correction.values(correction.roots(pixels, 0))):
            rgb = np.array(
                [values[y - 6 : y + 6, x - 6 : x + 6].mean(axis=(0, 1)) for x, y in squares]
            )
            errors.append(float(delta_e_2000(*transform(rgb, profile.data, LAB, "absolute"))))
    return np.mean(errors[::2]), np.mean(errors[1::2])


def v850_chart(data):
    """Return the cross-validated ΔE00 of the 2871 readings: as they are, and corrected.

    Their pages are drawn again from the readings, as 6 mm patches on white paper.
    """
    profile, _ = v850(data)
    readings = profile._provenance.basis.readings
    optics, paper, corrected = readings._optics, readings.rgb.max(axis=0), []
    for page in readings.rgb.reshape(3, 29, 33, 3).swapaxes(1, 2):
        pixels = np.tile(paper, (39 * 12, 35 * 12, 1))
        pixels[36:-36, 36:-36] = page.repeat(12, axis=0).repeat(12, axis=1)
        overview = load_overview(pixels, "page")
        overview = replace(overview, frame=replace(overview.frame, dpi=(50.8, 50.8)))
        correction = optics.correction(overview.frame, lambda o=overview: o, None)
        pixels = correction.values(correction.roots(pixels, 0))
        patches = pixels[36:-36, 36:-36].reshape(33, 12, 29, 12, 3)[:, 3:9, :, 3:9]
        corrected.append(patches.mean(axis=(1, 3)).swapaxes(0, 1).reshape(-1, 3))
    again = profilemaker.characterise(replace(readings, rgb=np.vstack(corrected).clip(0, 1)))
    return profile.result.cross_validated.mean, again.profile().result.cross_validated.mean


def main(data):
    with tempfile.TemporaryDirectory() as name:
        print("Simulated dark patches: ΔE00 on clear and on black, without the sheet and with")
        cases = [Scanner(flare, spread) for spread in SPREADS for flare in (0.01, 0.05)]
        cases += [Scanner(0.03, beyond="edge"), Scanner(0.03, gamma=1), Scanner()]
        for each in cases:
            before, after = flare_errors(each, Path(name))
            title = f"{each.flare:.0%} {each.spread}, {each.beyond} beyond, gamma {each.gamma}"
            print(f"  {title:46} {before.round(2)} {after.round(2)}")
        print("Simulated falloff of 35 %: ΔE00 under even light, without a blank, and with")
        for each in (Scanner(), Scanner(gamma=1), Scanner(0.03)):
            errors = np.round(falloff_errors(replace(each, falloff=0.35), Path(name)), 2)
            print(f"  {each.flare:.0%} flare, gamma {each.gamma}: {errors}")
    if data:
        print(f"Real V850: {v850(data)[0].result.glare}")
        print(
            "  small and large white squares, held out: {:.2f}, then {:.2f}".format(
                *v850_held_out(data)
            )
        )
        print("  2871 readings, cross-validated: {:.2f}, then {:.2f}".format(*v850_chart(data)))


if __name__ == "__main__":
    main(Path(sys.argv[1]) if sys.argv[1:] else None)
