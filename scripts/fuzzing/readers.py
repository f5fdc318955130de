"""Every reader under test. Anything but a result or an InputError is a finding."""

import json
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path

import numpy as np

from profilemaker.charts.cht import read_cht
from profilemaker.colour_models.known_dyes import dyes_from_text
from profilemaker.colour_models.negative.greys import greys_from_text
from profilemaker.errors import InputError
from profilemaker.formats.images.camera_tags import camera_tags, picture_metadata, recorded_shot
from profilemaker.formats.images.reading import read_image
from profilemaker.formats.images.shot import Shot
from profilemaker.formats.images.strips import open_pages
from profilemaker.formats.images.writing import FORMATS, copy_with_profile, fitted_to, write_image
from profilemaker.formats.tables.provenance import scanner_values_problem
from profilemaker.formats.tables.reading import parse_table
from profilemaker.formats.tables.references import table_measurements
from profilemaker.icc.container import split_profile
from profilemaker.icc.reader import describe_profile, input_curves, read_profile
from profilemaker.icc.spaces import space_profile
from profilemaker.icc.templates import load_template
from profilemaker.media.storage import medium_text, read_medium
from profilemaker.scanner.saved import read_scanner, scanner_text
from profilemaker.workflows.inputs.target_files import read_readings
from profilemaker.workflows.inspect import inspect

# Larger images are legal, and would only spend the run's time on decoding.
MOST_PIXELS = 100_000
_SUFFIXES = {kind: suffix for suffix, kind in FORMATS.items()}
_PROFILE = space_profile("srgb")


def table(path: Path) -> None:
    measured = table_measurements(parse_table("input", path.read_bytes()))
    scanner_values_problem(measured)
    for values in (measured.xyz, measured.spectra, measured.rgb, measured.densities):
        assert values is None or (len(values) == len(measured.names) and np.isfinite(values).all())


def anything(path: Path) -> None:
    json.dumps(inspect(path), allow_nan=False)


def image(path: Path) -> None:
    facts = inspect(path)
    json.dumps(facts, allow_nan=False)
    if facts["kind"] != "image" or facts["width"] * facts["height"] > MOST_PIXELS:
        return
    with suppress(InputError), open_pages(path) as pages:
        for page in pages:
            if page.width * page.height <= MOST_PIXELS:
                list(page.even_bands())
                for each in ("a.png", "a.jpg"):  # they move the metadata about
                    fitted = fitted_to("input", page, FORMATS[each[1:]])
                    write_image(path.with_name(each), [fitted], _PROFILE)
    if suffix := _SUFFIXES.get(facts["format"]):
        with suppress(InputError):
            copy_with_profile(path, path.with_name("copy" + suffix), _PROFILE, b"stamp")
    assert read_image(path).full_scale > 0


def chart(path: Path) -> None:
    assert np.isfinite(list(read_cht(path).boxes.values())).all()


def profile(path: Path) -> None:
    content = read_profile(path)
    json.dumps(describe_profile(content), allow_nan=False)
    for tag in split_profile(content, "input")[1].values():
        input_curves(tag)
    with suppress(InputError):
        read_readings(path)


def template(path: Path) -> None:
    load_template(path)


def medium(path: Path) -> None:
    medium_text(read_medium(path))


def scanner(path: Path) -> None:
    scanner_text(read_scanner(path))


def dyes_record(path: Path) -> None:
    dyes_from_text(path.read_text("latin-1"), "input").layers()


def curves_record(path: Path) -> None:
    greys = greys_from_text(path.read_text("latin-1"), "input")
    assert np.isfinite(greys.as_normal(np.full((1, 3), 0.2), 1)).all()


def camera(path: Path) -> None:
    """Only our own reading of its tags: LibRaw has its own fuzzers."""
    layout, directory = camera_tags(content := path.read_bytes())
    assert isinstance(picture_metadata(layout, directory, content).exif, bytes)
    assert str(Shot.from_text(recorded_shot(layout, directory).text, "input"))


# An input's first byte is an index into this. Add to the end, so that a corpus stays valid.
READERS: tuple[Callable[[Path], None], ...] = (
    *(table, anything, image, chart),
    *(profile, template, medium, scanner),
    *(dyes_record, curves_record, camera),
)


def reader_of(content: bytes) -> Callable[[Path], None]:
    return READERS[sum(content[:1]) % len(READERS)]


def read(path: Path, content: bytes) -> None:
    """Give all but the first byte to the reader that it names, as the file `path`."""
    path.write_bytes(content[1:])
    reader_of(content)(path)
