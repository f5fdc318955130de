"""A scanner's colours and some text become the bytes of an ICC input profile."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field, replace
from typing import Literal, TypeAlias

import numpy as np

from profilemaker.aliases import Array
from profilemaker.colorimetry.lab import D50
from profilemaker.errors import InputError, Notice, UsageError, either
from profilemaker.icc import tags
from profilemaker.icc.container import creation_time, join_profile, make_header, split_profile
from profilemaker.icc.reader import describe_profile
from profilemaker.icc.tables import PERCEPTUAL_BLACK, encode_table
from profilemaker.icc.templates import Template

White: TypeAlias = Literal["headroom", "paper", "absolute"]

_SHORTEST_TEXT = 24  # characters: below this, a shortened description no longer names a profile
# Firefox's engine, qcms, takes 500,000 numbers in an mAB table, or as many nodes in a lut16.
_FIREFOX_GRIDS = {"mAB": 55, "lut16": 79}
_PILLOW_BYTES = 2**20  # PngImagePlugin.MAX_TEXT_CHUNK
_FEWEST_NODES = 17  # under this, it is better to leave the readings out than to shrink the grid


@dataclass(frozen=True, eq=False)
class ColourTable:
    """What device values mean. XYZ is absolute (the perfect white has Y = 1), adapted to D50."""

    curves: Array  # (entries, 3), rising 0-1: a device value's position in the grid
    xyz: Array  # (n, n, n, 3), indexed [r, g, b]
    paper_white: Array  # (3,), XYZ of the medium's white
    adaptation: Array | None  # the matrix that adapted XYZ to D50; None under D50
    samples_rgb: Array  # (samples, 3), typical of the medium: a matrix profile is fitted to them
    samples_xyz: Array
    falling: bool = False  # whether higher device values are darker, as on a negative


@dataclass(frozen=True)
class ProfileText:
    """What a profile says about itself. Empty fields are left out."""

    description: str
    manufacturer: str = ""
    model: str = ""
    copyright: str = ""
    film: bool = False
    target_data: str | None = None  # the readings, as CGATS
    metadata: Mapping[str, str] = field(default_factory=dict)


def encode_profile(
    table: ColourTable, text: ProfileText, template: Template, white: White
) -> bytes:
    """Return the profile. `white` chooses what the relative intents show as L* 100."""
    media = media_white(table, white)
    colours = {"wtpt": tags.xyz(media)}
    if table.adaptation is not None:
        colours["chad"] = tags.fixed_array(table.adaptation)
    colours |= _colour_tags(table, D50 / media, template)
    header = make_header(
        template.version,
        "scnr",
        template.pcs,
        creation_time(),
        film=text.film,
        negative=table.falling,
    )
    for wording in _ever_shorter(text):
        profile = join_profile(header, _text_tags(wording, template) | colours)
        if template.max_bytes is None or len(profile) <= template.max_bytes:
            return profile
    raise InputError(
        f"{template.name}: the template allows {template.max_bytes} bytes, and the profile needs "
        f"{len(profile)}. Raise its max_bytes, or write fewer tags or a smaller --grid.",
        code="bad-template",
    )


def media_white(table: ColourTable, white: White) -> Array:
    """Return the XYZ that the profile's colours are relative to."""
    if white == "absolute":
        return D50
    if white == "paper":
        return table.paper_white
    if white == "headroom":
        lightest = min(float(table.xyz[-1, -1, -1, 1]), 1.0)
        return table.paper_white * max(lightest / float(table.paper_white[1]), 1.0)
    raise UsageError(f"--white: {white!r} is not known. Give headroom, paper or absolute.")


def matrix_tags(matrix: Array, curves: list[bytes]) -> dict[str, bytes]:
    """Return the six tags that hold a matrix from linear RGB to XYZ, and the curves before it."""
    columns = {f"{name}XYZ": tags.xyz(matrix[:, c]) for c, name in enumerate("rgb")}
    return columns | {f"{name}TRC": curves[c] for c, name in enumerate("rgb")}


def _colour_tags(table: ColourTable, to_relative: Array, template: Template) -> dict[str, bytes]:
    if template.table != "matrix":
        return _table_tags(table, table.xyz * to_relative, template)
    from profilemaker.icc import matrix_fit  # imports SciPy

    samples = (table.curves, table.samples_rgb, table.samples_xyz)
    if template.curves == "parametric":
        fit = (
            matrix_fit.fit_falling_formulas if table.falling else matrix_fit.fit_formulas_and_matrix
        )
        parameters, matrix = fit(*samples)
        curves = [tags.offset_power_curve(channel) for channel in parameters]
    else:
        fit = matrix_fit.fit_falling_curves if table.falling else matrix_fit.fit_curves_and_matrix
        tones, matrix = fit(*samples)
        curves = [tags.curve(channel) for channel in tones.T]
    return matrix_tags(np.diag(to_relative) @ matrix, curves)


def _table_tags(table: ColourTable, relative_xyz: Array, template: Template) -> dict[str, bytes]:
    """In version 4, the perceptual and saturation tables start from the perceptual black.

    Engines take that black off again, and would clip what a colorimetric table has below it.
    """
    colorimetric = perceptual = encode_table(table.curves, relative_xyz, template)
    if template.version[0] >= 4:
        perceptual = encode_table(table.curves, relative_xyz, template, black=PERCEPTUAL_BLACK)
    wanted = set(template.tags)
    optional = {"A2B1": colorimetric, "A2B2": perceptual}
    if table.falling:
        optional["A2B1"] = encode_table(*_with_black_origin(table.curves, relative_xyz), template)
    return {
        # With no A2B1, the colorimetric intents read A2B0 too.
        "A2B0": perceptual if "A2B1" in wanted else colorimetric,
        **{name: content for name, content in optional.items() if name in wanted},
    }


def _with_black_origin(curves: Array, xyz: Array) -> tuple[Array, Array]:
    """Give RGB 0, 0, 0 a cell of its own, and make it black.

    To compensate for black, lcms2 2.14 takes that colour for the darkest. On a negative it is
    white, and all under L* 50 would be lost. Leaving `A2B1` out is no cure: libvips needs it.
    """
    size = len(xyz)
    shifted, wider = (1 + curves * (size - 1)) / size, np.pad(xyz, [(1, 0)] * 3 + [(0, 0)], "edge")
    shifted[0] = wider[0, 0, 0] = 0
    return shifted, wider


def _ever_shorter(text: ProfileText) -> Iterator[ProfileText]:
    """Yield the text, and then with its description and copyright cut to falling lengths."""
    yield text
    length = max(len(text.description), len(text.copyright))
    while (length := int(0.95 * length)) >= _SHORTEST_TEXT:
        yield replace(
            text,
            description=_shortened(text.description, length),
            copyright=_shortened(text.copyright, length),
        )


def _shortened(words: str, length: int) -> str:
    """Cut from the middle: the profiles of a set differ at the end of their descriptions."""
    half = (length - 3) // 2
    return words if len(words) <= length else f"{words[:half]}...{words[-half:]}"


def _text_tags(text: ProfileText, template: Template) -> dict[str, bytes]:
    is_v4 = template.version[0] >= 4
    name = tags.unicode_text if is_v4 else tags.description_v2
    notice = tags.unicode_text if is_v4 else tags.text
    optional = {
        "dmnd": name(text.manufacturer) if text.manufacturer else None,
        "dmdd": name(text.model) if text.model else None,
        "tech": tags.signature(b"fscn" if text.film else b"rscn"),
        "targ": tags.text(text.target_data) if text.target_data else None,
        "meta": tags.dictionary(text.metadata) if text.metadata else None,
    }
    return {
        "desc": name(text.description or "Scanner profile"),
        "cprt": notice(text.copyright or "No copyright claimed"),
        **{tag: content for tag, content in optional.items() if content and tag in template.tags},
    }


def size_warnings(profile: bytes, description: str) -> list[Notice]:
    """Warn of a profile that is too large for some programs, or too small for its description."""
    facts, warnings = describe_profile(profile), []
    if facts["grid"]:
        warnings += _refusals(facts["table"], facts["grid"], len(profile), _tables(profile))
    if len(facts["description"]) < len(description) and "..." in facts["description"]:
        warnings.append(
            Notice(
                "shortened-description",
                f"To fit the template's size, the description was cut to {facts['description']!r}. "
                + either("Give a shorter description.", page="Give the scanner a shorter name."),
            )
        )
    return warnings


def _tables(profile: bytes) -> int:
    contents = split_profile(profile, "profile")[1]
    return len({content for name, content in contents.items() if name.startswith("A2B")})


def _refusals(kind: str, grid: int, size: int, tables: int) -> list[Notice]:
    refusals, safe = [], min(grid, _FIREFOX_GRIDS[kind])
    if grid > safe:
        refusals.append("Firefox ignores it in an image")
    if size > _PILLOW_BYTES:
        refusals.append("Pillow refuses to open a PNG that holds it")
    if not refusals:
        return []
    while safe and size - 6 * tables * (grid**3 - safe**3) > _PILLOW_BYTES:
        safe -= 1
    way_out = f"--grid {safe} or less" if safe >= _FEWEST_NODES else "a template without targ"
    return [
        Notice(
            "large-profile",
            f"The profile has {grid} nodes a side and takes {size / 1e6:.2f} MB, so "
            f"{' and '.join(refusals)}. To tag images for other programs, build with {way_out}.",
        )
    ]
