"""CxF3 (ISO 17972), as a table with CGATS's field names."""

from xml.etree.ElementTree import Element

from profilemaker.errors import InputError, Notice
from profilemaker.formats.limits import MAX_TABLE_CELLS, check_limit
from profilemaker.formats.tables.markup import parse_xml
from profilemaker.formats.tables.table import Table, field_key, number

_TRIPLES = {"ColorCIELab": "LAB", "ColorCIEXYZ": "XYZ", "ColorRGB": "RGB"}
_SPECTRA = ("ReflectanceSpectrum", "TransmittanceSpectrum", "EmissiveSpectrum")
_KEYWORDS = {"ORIGINATOR": "Creator", "DESCRIPTOR": "Description", "CREATED": "CreationDate"}


def parse_cxf(source: str, text: str) -> Table:
    """Return the objects that have a measured colour."""
    root = parse_xml(source, text)
    specifications = {spec.get("Id"): spec for spec in root.iter("ColorSpecification")}
    objects = ((item, _cells(source, item, specifications)) for item in root.iter("Object"))
    measured = [(item, cells) for item, cells in objects if any("RGB" not in key for key in cells)]
    if root.tag != "CxF" or not measured:
        raise InputError(
            f"{source}: this XML holds no CxF3 colours. Export the measurements as CxF3 or CGATS.",
            code="not-a-table",
        )
    warnings = []
    # i1Profiler lists every patch once for each measurement condition.
    kinds = list(dict.fromkeys(item.get("ObjectType", "") for item, _ in measured))
    if len(kinds) > 1 and all(kind.endswith("_Measurement") for kind in kinds):
        measured = [pair for pair in measured if pair[0].get("ObjectType") == kinds[0]]
        warnings.append(
            Notice("several-tables", f"{source}: of {', '.join(kinds)}, only the first is used.")
        )

    fields = list(dict.fromkeys(key for _, cells in measured for key in cells))
    check_limit(source, len(fields) * len(measured), MAX_TABLE_CELLS, "cells")
    rows = [
        [item.get("Name", ""), _tags(item).get("SAMPLENAME", "")]
        + [cells.get(key, "") for key in fields]
        for item, cells in measured
    ]
    places = [f"object {row[0][:30]}" for row in rows]
    about = next(root.iter("FileInformation"), Element(""))
    header = _tags(about) | {key: _text(about, tag) for key, tag in _KEYWORDS.items()}
    for colour in measured[0][0].iterfind("ColorValues/*"):
        spec = specifications.get(colour.get("ColorSpecification"))
        if colour.tag in _TRIPLES and spec is not None:
            header.setdefault("ILLUMINANT", _text(spec, ".//Illuminant"))
            header.setdefault("OBSERVER", _text(spec, ".//Observer"))
    if measured[0][0].find("ColorValues/EmissiveSpectrum") is not None:
        header["MEAS_TYPE"] = "EMISSION"
    header = {key: value for key, value in header.items() if value} | {"FORMAT": "CxF3"}
    return Table(source, ["NAME", "LABEL", *fields], rows, places, header, tuple(warnings))


def _tags(element: Element) -> dict[str, str]:
    """Return vendors' tags, such as Serial and Material, without the vendor's number."""
    return {
        field_key(tag.get("Name", "")).lstrip("0123456789"): tag.get("Value", "")
        for tag in element.iter("Tag")
    }


def _text(element: Element, path: str) -> str:
    return " ".join(element.findtext(path, "").split())


def _cells(source: str, item: Element, specifications: dict[str | None, Element]) -> dict[str, str]:
    """Return an object's values by field; the first of each kind counts."""
    cells: dict[str, str] = {}
    for tag, space in _TRIPLES.items():
        if (colour := item.find(f"*/{tag}")) is not None:
            cells |= {f"{space}_{letter}": _text(colour, letter) for letter in space}
    spectrum = next((each for each in item.iterfind("ColorValues/*") if each.tag in _SPECTRA), None)
    if spectrum is None:
        return cells
    spec = specifications.get(spectrum.get("ColorSpecification"), spectrum)
    span = spec.find(".//WavelengthRange")
    stated = {**({} if span is None else span.attrib), **spectrum.attrib}
    start, step = number(stated.get("StartWL", "")), number(stated.get("Increment", ""))
    if not start or not step:
        raise InputError(
            f"{source}: the spectrum of {item.get('Name', '')[:30]!r} has no wavelength range in "
            "its ColorSpecification. Export the file again.",
            code="bad-table",
        )
    values = (spectrum.text or "").split()
    check_limit(source, len(values), MAX_TABLE_CELLS, "cells")
    return cells | {f"SPEC_{start + band * step:g}": value for band, value in enumerate(values)}
