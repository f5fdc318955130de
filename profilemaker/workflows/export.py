"""A profile for programs that take no ICC input profile."""

import os
from collections.abc import Iterator, Mapping
from contextlib import suppress
from dataclasses import dataclass, replace
from io import BytesIO
from pathlib import Path
from typing import Any, Literal

import numpy as np

from profilemaker import labels
from profilemaker.aliases import Array, StrPath
from profilemaker.colorimetry.difference import ErrorSummary, delta_e_2000, summarise
from profilemaker.colorimetry.lab import lab_to_xyz, xyz_to_lab
from profilemaker.errors import InputError, Notice, UsageError, Warned, check_choice, check_type
from profilemaker.exports.cube import Cube
from profilemaker.exports.dcp import CameraProfile
from profilemaker.formats.text import OpenFile
from profilemaker.icc.editing import relative_xyz, sample_profile
from profilemaker.icc.engine import LAB, Intent, space_of, transform
from profilemaker.icc.reader import describe_profile
from profilemaker.outputs.kinds import CAMERA_PROFILE, LOOKUP_TABLE
from profilemaker.outputs.writing import check_outputs
from profilemaker.pictures.treatment import treatment_for
from profilemaker.profile import Profile, load_profile
from profilemaker.workflows.inputs.target_files import read_readings

_KINDS = {".dcp": CAMERA_PROFILE, ".cube": LOOKUP_TABLE}
_CUBE_SIZES, _MOST_NODES = (33, 65), 129
# Mean ΔE00: a smaller or plainer cube will do within the first; the second is worth a warning.
_CLOSE, _VISIBLE = 0.25, 1.0
_TYPICAL_COLOURS = 1000


@dataclass(frozen=True)
class ExportResult(Warned):
    """What `export` wrote.

    Attributes:
        output: The file.
        format: `dcp` or `cube`.
        description: The name in menus.
        delta_e_2000: How far its colours are from the profile's, on the target's patches or, if
            the profile does not keep those, on typical device values.
        warnings: Sentences, each with a stable `code`; `warning_codes` lists those.
        camera: The camera that a DCP is for.
        grid: A cube's nodes along each side.
        replaced: The output, if it took the place of an earlier file.
    """

    output: str
    format: Literal["dcp", "cube"]
    description: str
    delta_e_2000: ErrorSummary
    warnings: tuple[Notice, ...]
    camera: str | None = None
    grid: int | None = None
    replaced: tuple[str, ...] = ()


def export(
    profile: StrPath | Profile,
    output: StrPath,
    *,
    to: StrPath | None = None,
    intent: Intent | None = None,
    grid: int | None = None,
    camera: str | None = None,
    overwrite: bool = False,
) -> ExportResult:
    """Write a profile as a DNG camera profile or as a 3D lookup table.

    Args:
        profile: The profile or its file. For a DCP, it must come from a camera's raw file.
        output: A .dcp or a .cube file.
        to: A cube's output space, as for `apply`.
        intent: As for `apply`. A DCP's is `absolute` by default, for a camera that was balanced on
            the bare light; give `relative` if it was balanced on the film's base or the paper.
        grid: Write a plain cube of so many nodes a side, even if it needs curves before it.
        camera: The name that Lightroom knows the camera by, if ours is not that.
        overwrite: Replace any other file of that name.

    Example:
        >>> profile = characterise("sample_targets/slide.png", "sample_targets/slide.txt").profile()
        >>> export(profile, "slide.cube").delta_e_2000.mean < 0.5
        True
    """
    check_type("--output", output, str | os.PathLike, "a path")
    if (suffix := Path(output).suffix.lower()) not in _KINDS:
        raise UsageError(f"{output}: the name sets the format. End it in .dcp or .cube.")
    idle = {"--to": to, "--grid": grid} if suffix == ".dcp" else {"--camera": camera}
    for flag in (flag for flag, value in idle.items() if value is not None):
        raise UsageError(f"{flag} does not apply to a {suffix} file. Leave it out.")
    outputs = check_outputs([(output, _KINDS[suffix])], [profile, to], overwrite=overwrite)
    data, name = load_profile(profile)
    if suffix == ".dcp":
        content, result = camera_profile(data, name, intent or "absolute", camera)
    else:
        content, result = _cube(data, name, to, intent, grid)
    return replace(result, output=str(output), replaced=outputs.write({output: content}))


def camera_profile(
    data: bytes, name: str, intent: Intent = "absolute", camera: str | None = None
) -> tuple[bytes, ExportResult]:
    """Return a profile's DCP, and what is to be said of it."""
    check_choice("--intent", intent, ("absolute", "relative"))
    facts, typical = describe_profile(data, name), _typical_values(data)
    if np.diff(relative_xyz(data, np.array([[0.1] * 3, [0.9] * 3]))[:, 1]) < 0:
        raise InputError(
            f"{name}: this profile is for negatives, and a DCP cannot turn a picture round. "
            "Convert the raw files with `apply`, and open its TIFFs in Lightroom.",
            code="format-cannot-hold",
        )
    shot = labels.recorded_shot(facts["metadata"], name)
    if shot is None or not (camera := camera or shot.camera):
        raise InputError(
            f"{name}: a DCP is for one camera's raw files, and this profile names no camera. "
            "Build it from the raw file of the target, or export a .cube.",
            code="unsuitable-profile",
        )
    to_device = np.divide(shot.gains, shot.white_balance)

    def colours(balanced: Array) -> Array:
        return lab_to_xyz(transform((balanced * to_device).clip(0, 1), data, LAB, intent))

    typical = typical / to_device
    fitted = CameraProfile.fitted(colours, typical)
    errors = summarise(delta_e_2000(xyz_to_lab(fitted.xyz(typical)), xyz_to_lab(colours(typical))))
    remedy = (
        "A DCP cannot change what the camera takes for grey. Set its white balance on the bare "
        "light, and photograph the target again; or use the ICC profile with `apply`."
    )
    warnings = tuple(_losses(name, facts, errors, remedy))
    content = fitted.file(
        camera, np.array(shot.white_balance), facts["description"], facts["copyright"]
    )
    return content, ExportResult("", "dcp", facts["description"], errors, warnings, camera)


def _cube(
    data: bytes, name: str, to: StrPath | None, intent: Intent | None, grid: int | None
) -> tuple[bytes, ExportResult]:
    if grid is not None and (not isinstance(grid, int) or not 2 <= grid <= _MOST_NODES):
        raise UsageError(f"--grid: {grid} is out of range. Give 2 to {_MOST_NODES}, such as 65.")
    conversion = treatment_for(
        data, name, to, intent, assign=False, glare=False, flat=None
    ).conversion
    assert conversion is not None
    if space_of(conversion.target) != "RGB":
        raise InputError(
            f"{to}: a cube gives only RGB. Name an RGB space.", code="format-cannot-hold"
        )
    facts, typical, curves = (
        describe_profile(data),
        _typical_values(data),
        sample_profile(data).curves,
    )

    def convert(rgb: Array) -> Array:
        return conversion.exact(rgb.astype(np.float32)).clip(0, 1)

    def lab(rgb: Array) -> Array:
        return transform(rgb.astype(np.float32), conversion.target, LAB, "relative")

    designs = [(size, each) for each in (None, curves) for size in _CUBE_SIZES]
    tried = []
    for size, before in [(grid, None)] if grid else designs:
        cube = Cube.sampled(convert, size, before)
        tried.append(
            (cube, summarise(delta_e_2000(lab(cube.convert(typical)), lab(convert(typical)))))
        )
        if tried[-1][1].mean < _CLOSE and tried[-1][1].p95 < _VISIBLE:
            break
    cube, errors = min(tried, key=lambda pair: pair[1].mean)
    warnings = tuple(_losses(name, facts, errors, "Leave out --grid, or convert with `apply`."))
    if cube.curves is not None:
        text = (
            f"A plain cube would be {tried[1][1].mean:.1f} ΔE00 off, so this one has curves before "
            "its grid. DaVinci Resolve and OpenColorIO read that. For a program that does not, "
            "such as Photoshop, give --grid 65."
        )
        warnings += (Notice("cube-has-curves", text),)
    title = f"{facts['description']} to {describe_profile(conversion.target)['description']}"
    return cube.file(title), ExportResult("", "cube", title, errors, warnings, grid=len(cube.grid))


def _typical_values(data: bytes) -> Array:
    """The target's patches; or else greys and colours of every lightness."""
    with suppress(InputError):
        if (rgb := read_readings(OpenFile(BytesIO(data), "")).rgb) is not None:
            return rgb.clip(0, 1)
    random, sampled = np.random.default_rng(0), sample_profile(data)
    places = random.uniform(0.15, 0.85, (_TYPICAL_COLOURS, 1))
    places = (places + random.normal(0, 0.08, (_TYPICAL_COLOURS, 3))).clip(0, 1)
    entries, pairs = (
        np.linspace(0, 1, len(sampled.curves)),
        zip(places.T, sampled.curves.T, strict=True),
    )
    return np.column_stack([np.interp(place, curve, entries) for place, curve in pairs])


def _losses(
    name: str, facts: Mapping[str, Any], errors: ErrorSummary, remedy: str
) -> Iterator[Notice]:
    if errors.mean > _VISIBLE:
        text = f"The export is {errors.mean:.1f} ΔE00 from {name}, which can be seen."
        yield Notice("export-inexact", f"{text} {remedy}")
    if (optics := labels.recorded_optics(facts["metadata"], name)) and optics.glare:
        text = f"{name} holds the glare, which this file cannot. Only `apply` takes it out."
        yield Notice("glare-not-kept", text)
