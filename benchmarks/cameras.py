"""Cameras as scanners: python -m benchmarks.cameras DATA_FOLDER [--only PART]

The raw files are simulated (see raw_files.py). `converters` needs RawTherapee and darktable.
"""

import struct
import subprocess
import sys
from functools import partial
from pathlib import Path
from unittest.mock import patch

import numpy as np
import tifffile

import profilemaker
from benchmarks import simulated
from benchmarks.common import arguments, mean_error
from benchmarks.measure import PROFILEMAKER, measure_in_turns
from benchmarks.raw_files import LIGHTS, Camera, cameras, filters, patches_in
from profilemaker.aliases import Array
from profilemaker.colorimetry.lab import lab_to_xyz
from profilemaker.colorimetry.viewing import STANDARD_VIEWING
from profilemaker.formats.images.reading import read_image
from profilemaker.icc.editing import to_absolute
from profilemaker.icc.engine import LAB, transform
from profilemaker.icc.spaces import space_profile
from profilemaker.media.library import builtin_medium
from profilemaker.scanner.designs import in_camera
from sample_targets.simulate import reference_text

_FILMS = {"kodachrome": "kodachrome_64", "velvia": "fuji_velvia_50"}
_RAWTHERAPEE = """[Version]
Version=349
[Exposure]
Auto=false
HistogramMatching=false
[White Balance]
Enabled=true
Setting=Camera
[Color Management]
InputProfile=file:{}
ToneCurve=false
ApplyLookTable=false
ApplyHueSatMap=true
ApplyBaselineExposureOffset=true
WorkingProfile=ProPhoto
OutputProfile=RTv4_Large
OutputBPC=false
"""
_DARKTABLE = """<x:xmpmeta xmlns:x="adobe:ns:meta/">
<rdf:RDF xmlns:rdf="http://www.w3.org/1999/02/22-rdf-syntax-ns#">
<rdf:Description rdf:about="" xmlns:darktable="http://darktable.sf.net/" darktable:xmp_version="4"
 darktable:auto_presets_applied="1" darktable:history_end="2" darktable:iop_order_version="2">
<darktable:history><rdf:Seq><rdf:li darktable:num="0" darktable:operation="colorin"
 darktable:enabled="1" darktable:modversion="7" darktable:params="{}"
 darktable:multi_name="" darktable:multi_priority="0"/>
<rdf:li darktable:num="1" darktable:operation="exposure" darktable:enabled="1"
 darktable:modversion="6" darktable:params="{}"
 darktable:multi_name="" darktable:multi_priority="0"/>
</rdf:Seq></darktable:history>
</rdf:Description></rdf:RDF></x:xmpmeta>
"""


def target(data: Path, camera: Camera, folder: Path) -> tuple[Path, Path, Array]:
    """Return the raw file of a measured Ektachrome IT8, a reference with no spectra, and those."""
    spectra, reference = simulated.measured_media(data)["ektachrome"], folder / "reference.txt"
    reference.write_text(reference_text("IT8.7/1", "Ektachrome", spectra, spectral=False))
    return camera.save(folder / "target.dng", camera.chart(spectra)), reference, spectra


def patch_lab(image: Path) -> Array:
    """Return the L*a*b* of a converted chart, by the profile in it."""
    with tifffile.TiffFile(image) as file:
        rgb, profile = file.asarray() / 65535, file.pages[0].iccprofile
    return transform(patches_in(rgb[..., :3]), profile, LAB, "relative")


def other_film_errors(data: Path, camera: Camera, folder: Path) -> list[float]:
    """Convert other films' raw files, taken at half the exposure and another white balance."""
    raw, reference, spectra = target(data, camera, folder)
    scanner, errors = profilemaker.characterise(raw, reference), []
    for name, sheet in _FILMS.items():
        like = builtin_medium(name)
        film = simulated.data_sheet_film(data, sheet, like, STANDARD_VIEWING.xyz(spectra))
        frame = camera.save(folder / "frame.dng", camera.chart(film), 0.5, (1.3, 1, 0.75))
        options = {"to": "prophoto", "intent": "absolute", "overwrite": True}
        profilemaker.apply(scanner.profile(name), frame, folder / "frame.tif", **options)
        errors.append(mean_error(patch_lab(folder / "frame.tif"), STANDARD_VIEWING.xyz(film)))
    return errors


def _films(data: Path, scratch: Path) -> None:
    print(f"Mean ΔE00 on {' and '.join(_FILMS)}: as a scanner; with the other cameras' filters")
    measured = filters(data)
    for light in LIGHTS:
        for name, sensitivities in cameras(data, light).items():
            others = np.exp(np.mean([np.log(v + 0.5) for k, v in measured.items() if k != name], 0))
            figures = []
            for designs in (lambda design: design, partial(in_camera, filters=others)):
                with patch("profilemaker.scanner.transfer.in_camera", designs):
                    figures += other_film_errors(data, Camera(name, sensitivities), scratch)
            print(f"{light:6}{name:24}" + "".join(f"{each:6.2f}" for each in figures))


def rawtherapee(raw: Path, profile: Path) -> Array:
    """Return the chart's L*a*b* with a DCP or an ICC profile, and no other processing."""
    settings, output = raw.with_suffix(".pp3"), raw.with_name("rawtherapee.tif")
    settings.write_text(_RAWTHERAPEE.format(profile))
    command = ["rawtherapee-cli", "-o", output, "-p", settings, "-t", "-b16", "-Y", "-c", raw]
    subprocess.run(
        command, check=True, capture_output=True, env={"HOME": str(raw.parent), "PATH": "/usr/bin"}
    )
    return patch_lab(output)


def darktable(raw: Path, profile: Path) -> Array:
    """Likewise, with an ICC profile."""
    config, output = raw.with_name("darktable"), raw.with_name("darktable.tif")
    installed = config / "color" / "in" / profile.name
    installed.parent.mkdir(parents=True, exist_ok=True)
    installed.write_bytes(profile.read_bytes())
    output.unlink(missing_ok=True)
    # A file, its name, the relative intent, no clipping, and linear ProPhoto to work in.
    settings = (
        bytes(4) + bytes(installed).ljust(512, b"\0") + np.array([1, 0, 0, 21], "<i4").tobytes()
    )
    stops = np.log2(read_image(raw).shot.white_balance[1])  # as `build` advises
    exposure = struct.pack("<i4fi", 0, 0, stops, 50, -4, 0)
    history = _DARKTABLE.format((settings + bytes(512)).hex(), exposure.hex())
    raw.with_name("settings.xmp").write_text(history)
    command = [
        "darktable-cli",
        raw,
        raw.with_name("settings.xmp"),
        output,
        "--icc-type",
        "LIN_REC2020",
    ]
    command += ["--core", "--configdir", config, "--cachedir", config, "--library", ":memory:"]
    for each in (
        "plugins/imageio/format/tiff/bpp=16",
        "plugins/darkroom/chromatic-adaptation=legacy",
    ):
        command += ["--conf", each]
    subprocess.run(command, check=True, capture_output=True)
    return patch_lab(output)


def _converters(data: Path, scratch: Path) -> None:
    import colour

    print("Mean ΔE00 from the truth: DCP (as `export` states), RawTherapee's ICC, darktable's ICC;")
    print("and of the .cube, read by colour-science, from `apply`")
    for light in LIGHTS:
        for name, sensitivities in list(cameras(data, light).items())[::2]:
            raw, reference, spectra = target(data, Camera(name, sensitivities), scratch)
            icc, dcp, cube = (scratch / f"camera.{each}" for each in ("icc", "dcp", "cube"))
            profilemaker.build(raw, reference, output=icc, overwrite=True)
            stated = profilemaker.export(icc, dcp, overwrite=True).delta_e_2000.mean
            truth = STANDARD_VIEWING.xyz(spectra)
            # Both programs use an ICC profile's relative colours.
            relative = truth / to_absolute(icc.read_bytes())
            figures = [mean_error(rawtherapee(raw, dcp), truth), stated]
            figures += [mean_error(each(raw, icc), relative) for each in (rawtherapee, darktable)]

            profilemaker.export(icc, cube, overwrite=True)
            profilemaker.apply(icc, raw, scratch / "linear.tif", assign=True, overwrite=True)
            profilemaker.apply(icc, raw, scratch / "srgb.tif", overwrite=True)
            rgb = colour.read_LUT(str(cube)).apply(
                patches_in(tifffile.imread(scratch / "linear.tif") / 65535)
            )
            lab = transform(rgb, space_profile("srgb"), LAB, "relative")
            figures.append(mean_error(lab, lab_to_xyz(patch_lab(scratch / "srgb.tif"))))
            print(f"{light:6}{name:24}" + "".join(f"{each:6.2f}" for each in figures))


def _speed(data: Path, scratch: Path) -> None:
    camera = Camera(*next(iter(cameras(data, "white").items())))
    small, reference, spectra = target(data, camera, scratch)
    large = np.pad(
        camera.chart(spectra).astype("f4").repeat(7, 0).repeat(7, 1),
        [(138,) * 2, (452,) * 2, (0, 0)],
        "edge",
    )
    raw, icc = camera.save(scratch / "large.dng", large), scratch / "large.icc"
    profilemaker.apply("srgb", small, scratch / "small.tif", assign=True)
    decode = "import rawpy, sys; rawpy.imread(sys.argv[1]).postprocess(output_bps=16)"
    build = [*PROFILEMAKER, "build", "--overwrite", "-o", icc, reference]
    costs = measure_in_turns(
        {
            "LibRaw": [sys.executable, "-c", decode, raw],
            "a usual build": [*build, scratch / "small.tif"],
            "build": [*build, raw],
            "apply": [*PROFILEMAKER, "apply", icc, raw, "-o", scratch / "out.tif", "--overwrite"],
        },
        3,
    )
    for name, cost in costs.items():
        print(f"{name:16}{cost}")
    ratio = costs["build"].seconds / (costs["LibRaw"].seconds + costs["a usual build"].seconds)
    print(f"A build from {large.shape[1]} × {len(large)} pixels takes {ratio:.2f} of the first two")


def main() -> None:
    """Run the wanted parts."""
    parts = {"films": _films, "converters": _converters, "speed": _speed}
    with arguments(__doc__, tuple(parts)) as given:
        for part in given.parts:
            parts[part](given.data, given.scratch)


if __name__ == "__main__":
    main()
