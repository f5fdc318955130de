"""`apply` against libvips and ArgyllCMS's cctiff: python -m benchmarks.apply DATA_FOLDER

The images are simulated: a real 8-bit scan, enlarged to 54 megapixels in 16 bits with noise, and
the same made linear. So is the blank; the glare sheet is a real one. About 3 GB are written.
"""

import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

import numpy as np
import tifffile
from PIL import Image

from benchmarks.measure import PROFILEMAKER, measure, measure_in_turns
from profilemaker.colorimetry.difference import delta_e_2000
from profilemaker.formats.images.reading import is_image, read_image
from profilemaker.icc.engine import LAB, transform
from profilemaker.icc.spaces import space_profile

SCAN = "q60r1-hp-j3600"
SIZE, ROUNDS = (9000, 6000), 5
ARGYLL_SRGB = Path("/usr/share/color/argyll/ref/sRGB.icm")  # cctiff refuses our version 4 one
SHADOW_LIGHTNESS = 20


def write_scan(path, pixels, size, gamma):
    enlarged = np.asarray(Image.fromarray(pixels).resize(size, Image.Resampling.BILINEAR))
    scan = tifffile.memmap(
        path, shape=enlarged.shape, dtype=np.uint16, photometric="rgb", metadata=None
    )
    noise = np.random.default_rng(0).normal(0, 0.002, (100, size[0], 3))
    for top in range(0, size[1], 100):
        band = enlarged[top : top + 100] / 255
        scan[top : top + 100] = (band + noise[: len(band)]).clip(0, 1) ** gamma * 65535
    scan.flush()


def errors(scan, output, profile, target):
    """Mean and largest ΔE00 from lcms2's floating point on 1 % of the pixels; mean in shadows."""
    rgb, result = (tifffile.imread(path)[::10, ::10] / 65535 for path in (scan, output))
    exact = transform(
        transform(rgb, profile, target, "relative").clip(0, 1), target, LAB, "relative"
    )
    found = delta_e_2000(transform(result, target, LAB, "relative"), exact)
    shadows = found[exact[..., 0] < SHADOW_LIGHTNESS]
    return f"ΔE00 mean {found.mean():.3f}, max {found.max():.2f}, shadows {shadows.mean():.3f}"


def build_profiles(pixels, reference, sheet, gamma, folder):
    """Write v2.icc, which every peer reads; glare.icc; and blank.tif."""
    write_scan(scan := folder / "scan.tif", pixels, pixels.shape[1::-1], gamma)
    write_scan(own_sheet := folder / "sheet.tif", sheet, sheet.shape[1::-1], gamma)
    build = [*PROFILEMAKER, "build", scan, reference, "--template", "v2", "-o"]
    subprocess.run([*build, folder / "v2.icc"], capture_output=True, check=True)
    subprocess.run(
        [*build, folder / "glare.icc", "--glare", own_sheet], capture_output=True, check=True
    )


def write_pictures(pixels, size, gamma, folder):
    y, x = np.ogrid[-1:1:60j, -1:1:90j]
    blank = np.dstack([230 - 20 * (x * x + y * y)] * 3).astype(np.uint8)
    write_scan(folder / "blank.tif", blank, size, gamma)
    write_scan(folder / "scan.tif", pixels, size, gamma)


def commands(folder):
    scan, profile, srgb = folder / "scan.tif", folder / "v2.icc", folder / "srgb.icc"
    srgb.write_bytes(space_profile("srgb"))
    vips = ["vips", "icc_transform", scan, folder / "vips.tif", srgb, "--input-profile", profile]
    both = [*PROFILEMAKER, "apply", folder / "glare.icc", scan, "--flat", folder / "blank.tif"]
    return {
        "apply": [*PROFILEMAKER, "apply", profile, scan, "-o", folder / "apply.tif"],
        "vips": [*vips, "--depth", "16", "--intent", "relative"],
        "corrected": [*both, "-o", folder / "corrected.tif"],
        # -N: uncompressed, as the others are
        "cctiff": ["cctiff", "-N", "-ir", profile, "-ir", ARGYLL_SRGB, scan, folder / "cctiff.tif"],
    }


def compare(folder):
    every = commands(folder)
    anew = {
        name: ["sh", "-c", 'rm -f "$0"; exec "$@"', folder / f"{name}.tif", *command]
        for name, command in every.items()
    }
    for title, runs in (("with the last output removed", anew), ("over the last output", every)):
        costs = measure_in_turns(runs, ROUNDS)
        print(f"  {title}")
        for name, cost in costs.items():
            ratio = cost.seconds / costs["vips"].seconds
            print(
                f"    {name:10} {cost.seconds:5.2f} s, {ratio:.2f} × vips, {cost.megabytes:4.0f} MB"
            )
    source = (folder / "v2.icc").read_bytes()
    for name in ("apply", "vips", "cctiff"):
        target = ARGYLL_SRGB.read_bytes() if name == "cctiff" else space_profile("srgb")
        print(f"  {name:12} {errors(folder / 'scan.tif', folder / f'{name}.tif', source, target)}")


def batch_memory(pixels, folder):
    write_scan(folder / "scan.tif", pixels, (3000, 2000), 1)
    for count in (3, 30):
        scans, outputs = folder / f"{count}", folder / "converted"
        scans.mkdir()
        for number in range(count):
            (scans / f"{number}.tif").hardlink_to(folder / "scan.tif")
        cost = measure([*PROFILEMAKER, "apply", folder / "v2.icc", scans, "-o", outputs])
        print(f"  {count:2} files   {cost.seconds:5.1f} s {cost.megabytes:5.0f} MB")
        shutil.rmtree(outputs)


def main(data):
    reference, image = sorted((data / "scans" / SCAN).iterdir(), key=is_image)
    pixels = np.ascontiguousarray(read_image(image).pixels)
    sheet = read_image(data / "scans" / "v850-glare" / "sheet.tif").pixels
    with tempfile.TemporaryDirectory() as folder:
        for title, gamma in (("54 megapixels", 1), ("54 megapixels, linear", 2.2)):
            print(title)
            build_profiles(pixels, reference, sheet, gamma, Path(folder))
            write_pictures(pixels, SIZE, gamma, Path(folder))
            compare(Path(folder))
        for size in ((5500, 3700), (17300, 11600)):
            write_pictures(pixels, size, 2.2, Path(folder))
            plain, both = (measure(commands(Path(folder))[each]) for each in ("apply", "corrected"))
            print(
                f"{size[0] * size[1] / 1e6:.0f} megapixels: {plain.megabytes:.0f} MB, "
                f"corrected {both.megabytes:.0f} MB"
            )
        print("Batches of 6 megapixels")
        batch_memory(pixels, Path(folder))


if __name__ == "__main__":
    main(Path(sys.argv[1]))
