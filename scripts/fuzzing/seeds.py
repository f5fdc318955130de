"""Small sound inputs for every reader, made here so that a run needs no data folder."""

import gzip
import io
import json
import struct
import zipfile
from collections.abc import Iterator
from pathlib import Path

import imagecodecs
import numpy as np
import openpyxl
import tifffile
from PIL import Image

from profilemaker.colorimetry.grid import WAVELENGTHS
from profilemaker.colorimetry.lab import D50, xyz_to_lab
from profilemaker.colorimetry.viewing import STANDARD_VIEWING
from profilemaker.colour_models.known_dyes import KnownDyes, dyes_text
from profilemaker.colour_models.negative.greys import EXPOSURES, FilmGreys, greys_text
from profilemaker.formats.images.xmp import with_record
from profilemaker.formats.tables.ti3 import ti3_text
from profilemaker.icc.profile import ColourTable, ProfileText, encode_profile
from profilemaker.icc.spaces import space_profile
from profilemaker.icc.templates import load_template
from profilemaker.media.library import builtin_medium
from scripts.fuzzing import readers

ROOT = Path(__file__).resolve().parents[2]
_SPECTRA = 0.3 + 0.25 * np.sin(WAVELENGTHS / 60 + np.arange(12)[:, None])
_XYZ = STANDARD_VIEWING.xyz(_SPECTRA)
_NAMES = [f"A{row + 1}" for row in range(12)]
_PIXELS = np.random.default_rng(0).integers(0, 65535, (9, 8, 4), dtype=np.uint16)
_BYTES = (_PIXELS[..., :3] >> 8).astype(np.uint8)
_CHART = b"""BOXES 12
  F _ _ 0 0 70 0 70 50 0 50
  D ALL ALL _ _ 70 50 0 0 0 0
  Y 01 03 A B 8 8 10 10 10 10
  X GS0 GS2 _ _ 8 8 10 40 10 0
BOX_SHRINK 1
EXPECTED XYZ 1
  A01 10 10 10
"""
_CXF = """<?xml version="1.0"?><CxF><Resources><ObjectCollection><Object Name="A1"><ColorValues>
<ReflectanceSpectrum ColorSpecification="s">{}</ReflectanceSpectrum>
<ColorCIELab ColorSpecification="s"><L>50</L><A>1</A><B>2</B></ColorCIELab></ColorValues></Object>
</ObjectCollection><ColorSpecification Id="s"><Illuminant>D65</Illuminant>
<WavelengthRange StartWL="380" Increment="10"/></ColorSpecification></Resources></CxF>"""


def seeds() -> Iterator[bytes]:
    """Yield inputs that their readers accept, each after the byte that names its reader."""
    medium, scanner = (_small_model(kind) for kind in ("medium", "scanner"))
    dyes = KnownDyes(builtin_medium("ektachrome"), 0.8 * D50, D50 / 500)
    greys = FilmGreys(np.log1p(np.outer(EXPOSURES, [9, 8, 7])) / 4, np.zeros((3, 3)), np.eye(3))
    for reader, contents in {
        readers.table: _tables(),
        readers.anything: [*_tables(), medium],
        readers.image: [*_tiffs(), *_other_images()],
        readers.camera: [b"FUJIFILMCCD Exif\0\0" + next(_tiffs())],
        readers.chart: [_CHART],
        readers.profile: _profiles(),
        readers.template: [path.read_bytes() for path in (ROOT / "icc_templates").glob("*.toml")],
        readers.medium: [medium],
        readers.scanner: [scanner],
        readers.dyes_record: [dyes_text(dyes).encode()],
        readers.curves_record: [greys_text(greys).encode()],
    }.items():
        yield from (bytes([readers.READERS.index(reader)]) + content for content in contents)


def _tables() -> Iterator[bytes]:
    densities = -np.log10(_XYZ)
    yield ti3_text(_NAMES, _XYZ, _XYZ, spread=_XYZ / 50, densities=densities, header={}).encode()
    yield ti3_text(_NAMES[:2], _XYZ[:2], _XYZ[:2], spectra=_SPECTRA[:2], header={}).encode()
    colours = np.hstack([100 * _XYZ, xyz_to_lab(_XYZ), _XYZ]).round(2).tolist()
    rows = [" ".join(map(str, [name, *row])) for name, row in zip(_NAMES, colours, strict=True)]
    for keyword in ('DESCRIPTOR "(D65)"', 'ILLUMINANT_WHITE_POINT_XYZ "1.1 1 0.36"'):
        text = (
            f"IT8.7/2\n{keyword}\nBEGIN_DATA_FORMAT\nSAMPLE_ID XYZ_X XYZ_Y XYZ_Z LAB_L LAB_A LAB_B "
            "STDEV_X STDEV_Y STDEV_Z STDEV_DE\nEND_DATA_FORMAT\nNUMBER_OF_SETS 4\nBEGIN_DATA\n"
            "#ID X Y Z\n" + "\n".join(rows[:4]) + "\nEND_DATA\n"
        )
        yield text.encode()
    yield _CXF.format(" ".join(map(str, _SPECTRA[0].round(2)))).encode()

    spectra = _SPECTRA[:4, ::2].round(3).tolist()
    cells = [["colour", *WAVELENGTHS[::2].tolist()], *([f"#{n}", *spectra[n]] for n in range(4))]
    long_form = [("curve", "nm", "value"), *(("a", nm, 0.5) for nm in cells[0][1:])]
    readings = [("name", *"RGBLab"), *(["a", *row[:6]] for row in colours)]
    for layout, mark in (
        (cells, ","),
        (zip(*cells, strict=True), "\t"),
        (long_form, ";"),
        (readings, " "),
    ):
        text = "".join(mark.join(map(str, row)) + "\n" for row in layout)
        yield text.encode()
    yield text.encode("utf-16")
    yield gzip.compress(text.encode(), mtime=0)
    with zipfile.ZipFile(file := io.BytesIO(), "w") as archive:
        archive.writestr(zipfile.ZipInfo("a.txt"), text)
    yield file.getvalue()
    workbook = openpyxl.Workbook()
    for row in cells:
        workbook.active.append(row)
    workbook.save(file := io.BytesIO())
    yield file.getvalue()


def _tiffs() -> Iterator[bytes]:
    rgb = _PIXELS[..., :3]
    orientation, maker = (274, "H", 1, 6, True), (271, "s", 0, "Maker", True)
    dng = [(50706, "B", 4, b"\1\4\0\0", True), (50714, "H", 3, (1, 2, 3), True)]
    dng += [(50717, "I", 3, (60000,) * 3, True), (50712, "H", 4, (0, 9, 99, 65535), True)]
    curve = struct.pack(">14I2d", 1, 8, 0, 0, 52, 0, 0, 9, 8, 0, 3, 1, 1, 1, 0, 0.5)
    dng += [(51009, 7, len(curve), curve, True)]
    for pixels, options in (
        (rgb, {"iccprofile": space_profile("srgb"), "extratags": [orientation, maker]}),
        (rgb, {"bigtiff": True, "byteorder": ">", "compression": "lzw", "predictor": True}),
        (_BYTES, {"tile": (16, 16), "compression": "zlib", "resolution": (300, 300)}),
        (np.moveaxis(_BYTES, -1, 0), {"planarconfig": "separate", "compression": "packbits"}),
        (_BYTES, {"compression": "jpeg"}),
        ((rgb / 65535).astype("f4"), {"rowsperstrip": 2}),
        (_PIXELS, {"extrasamples": [0]}),
        (np.stack([_BYTES, _BYTES]), {}),
        (rgb, {"photometric": 34892, "planarconfig": "contig", "extratags": dng}),
    ):
        tifffile.imwrite(
            file := io.BytesIO(), pixels, **{"photometric": "rgb", **options}, metadata=None
        )
        yield file.getvalue()


def _other_images() -> Iterator[bytes]:
    yield bytes(imagecodecs.png_encode(_PIXELS))
    yield b"P6\n# note\n8 9\n4095\n" + (_PIXELS[..., :3] >> 4).astype(">u2").tobytes()
    exif = Image.Exif()
    exif.update({274: 3, 271: "Maker", 306: "2024:01:02 03:04:05"})
    tagged = {"exif": exif, "icc_profile": space_profile("srgb"), "dpi": (300, 300)}
    tagged["xmp"] = with_record(b"", {"Name": "value"})
    for kind, mode, options in (
        *(("PNG", "RGB", tagged), ("PNG", "P", {"transparency": 3}), ("JPEG", "RGB", tagged)),
        *(("TIFF", "P", {}), ("TIFF", "YCbCr", {}), ("JPEG2000", "RGB", {})),
        *(("BMP", "RGB", {}), ("GIF", "P", {}), ("WEBP", "RGB", {})),
    ):
        Image.fromarray(_BYTES).convert(mode).save(file := io.BytesIO(), kind, **options)
        yield file.getvalue()


def _profiles() -> Iterator[bytes]:
    yield space_profile("srgb")
    axis = np.linspace(0, 1, 3)
    grid = np.stack(np.meshgrid(axis, axis, axis, indexing="ij"), -1)
    samples = grid.reshape(-1, 3)
    table = ColourTable(np.tile(axis[:, None], 3), grid * D50, D50, None, samples, samples * D50)
    text = ProfileText("Seed", "Maker", "Model", target_data="CTI3\n", metadata={"key": "value"})
    for name in ("v2", "v4-lab", "v4-xyz"):
        yield encode_profile(table, text, template=load_template(name), white="paper")


def _small_model(kind: str) -> bytes:
    """Return a released model with fewer patches, knots, alternatives and digits."""
    path = ROOT / "tests" / "workflows" / "saved" / f"{kind}-1.json"
    model = json.loads(path.read_text(), parse_float=lambda text: float(f"{float(text):.3g}"))
    if kind == "scanner":
        del model["alternatives"][1:]
        for each in (model, *model["alternatives"]):
            for key in ("tone_linear", "tone_encoded"):
                each[key] = [curve[::48] for curve in each[key]]
        for key in ("rgb", "xyz", "offsets"):
            del model["target"][key][8:]
    return json.dumps(model, separators=(",", ":")).encode()
