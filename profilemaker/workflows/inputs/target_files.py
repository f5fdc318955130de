"""Which of the things that a user gives are scans, which are readings, and which the reference."""

import os
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from io import BytesIO
from typing import IO, Any, Protocol, TypeAlias, cast, runtime_checkable

from numpy.typing import NDArray

from profilemaker.aliases import StrPath
from profilemaker.charts.readings import Readings
from profilemaker.charts.target import Target
from profilemaker.errors import InputError, UsageError
from profilemaker.formats.images.reading import is_image, scan_from_array
from profilemaker.formats.images.scan import Scan
from profilemaker.formats.signatures import file_kind
from profilemaker.formats.tables.provenance import scanner_values_problem
from profilemaker.formats.tables.reading import parse_table
from profilemaker.formats.tables.references import read_measurements, table_measurements
from profilemaker.formats.tables.table import Measurements
from profilemaker.formats.text import OpenFile, is_folder, read_bytes


@runtime_checkable
class HoldsProfile(Protocol):
    """A `Profile`, whose module is too slow to import just to read a chart."""

    @property
    def data(self) -> bytes: ...


OneScan: TypeAlias = StrPath | IO[bytes] | NDArray[Any] | Scan | Readings | Target | HoldsProfile
ScanInput: TypeAlias = OneScan | Sequence[OneScan]
ReferenceInput: TypeAlias = StrPath | IO[Any]
ChartInput: TypeAlias = StrPath | Sequence[StrPath]
Part: TypeAlias = StrPath | Scan | Target

_NO_REFERENCE = "Readings hold their reference's colours. Give them with no reference and no scan."


@dataclass(frozen=True, eq=False)
class TargetFiles:
    """One target's inputs. Either there are scans and a reference, or there are readings."""

    scans: Sequence[StrPath | Scan] = ()
    reference: StrPath | None = None
    readings: Sequence[StrPath | Target] = ()


def input_files(*given: object) -> list[object]:
    """Return everything in these arguments that may be read, for `check_outputs`."""
    files = list(_flattened(given))
    for folder in filter(is_folder, tuple(files)):
        from profilemaker.formats.folders import table_paths

        files += table_paths(folder)
    return files


def holds_references(path: StrPath) -> bool:
    """Whether this is a folder or a zip file, from which a reference is to be chosen."""
    if not is_folder(path) and file_kind(path) != "zip":
        return False
    from profilemaker.formats.folders import is_collection

    return is_collection(path)


def read_readings(path: StrPath) -> Measurements:
    """Read a table, or the one in an ICC profile that keeps what it was made from."""
    if file_kind(path) != "ICC profile":
        return read_measurements(path)
    from profilemaker.icc.reader import target_text

    # ProfileMaker and the programs built on it keep the device's values and the colours apart.
    data, source = read_bytes(path), str(path)
    whole, *parts = (target_text(data, source, name) for name in ("targ", "DevD", "CIED"))
    if not whole and not all(parts):
        raise InputError(
            f"{path}: this ICC profile does not hold the readings that it was made from (a `targ` "
            "tag, or `DevD` and `CIED`). Give a scan of a target with its reference, or a "
            "scanner's .ti3.",
            code="not-readings",
        )
    texts = [whole] if whole else filter(None, parts)
    tables = [table_measurements(parse_table(source, text.encode())) for text in texts]
    return tables[0] if whole else _paired(*tables)


def _paired(device: Measurements, colours: Measurements) -> Measurements:
    rows = {name: row for row, name in enumerate(device.names)}
    if device.rgb is None or not rows.keys() >= set(colours.names):
        raise InputError(
            f"{device.source}: its `DevD` tag does not have RGB values for the patches in its "
            "`CIED` tag. Give a scan of a target with its reference.",
            code="not-readings",
        )
    rgb = device.rgb[[rows[name] for name in colours.names]]
    return replace(colours, rgb=rgb, warnings=device.warnings + colours.warnings)


def sort_files(
    given: Sequence[ScanInput | ReferenceInput | None], *, needs_all: bool = True
) -> TargetFiles:
    """Tell inputs apart by their content. They may come in any order, and in lists.

    Unless it `needs_all`, a file that cannot be read is taken for one more of a series.
    """
    parts = list(parts_of(given))
    try:
        return _sorted(parts)
    except UsageError:
        raise
    except InputError:
        if needs_all:
            raise
    failures = {each: error for each in parts if (error := _read_error(each))}
    rest = [each for each in parts if each not in failures]
    if all(map(is_scan, rest)):
        raise [*failures.values()][-1]  # the reference is among them, and is usually given last
    if all(isinstance(each, str | os.PathLike) and _is_reference(each) for each in rest):
        raise next(iter(failures.values()))
    files = _sorted(rest)
    # They keep their places, for each scan's corners, and fail again as they are read.
    if files.reference is None:
        return replace(files, readings=cast(list[StrPath | Target], parts))
    return replace(
        files, scans=[cast(StrPath | Scan, each) for each in parts if each != files.reference]
    )


def _read_error(part: Part) -> InputError | None:
    try:
        if not isinstance(part, Scan | Target) and not is_scan(part) and not holds_references(part):
            read_readings(part)
    except InputError as error:
        return error
    return None


def _sorted(parts: Sequence[Part]) -> TargetFiles:
    if not parts:
        raise UsageError("Give a scan and its reference, or a .ti3.")
    scans = [each for each in parts if not isinstance(each, Target) and is_scan(each)]
    rest = [each for each in parts if not isinstance(each, Scan) and each not in scans]
    paths = [each for each in rest if not isinstance(each, Target)]
    if len(paths) < len(rest) and (scans or not all(map(_holds_readings, paths))):
        raise UsageError(_NO_REFERENCE)
    if scans:
        return TargetFiles(scans, _only_reference(scans, paths))
    if len(paths) > 1 and (references := [each for each in paths if _is_reference(each)]):
        others = [each for each in paths if each is not references[-1]]
        if _holds_readings(others[0]):
            raise UsageError(f"{others[0]}: {_NO_REFERENCE}")
        return TargetFiles(others, references[-1])  # reading them as scans will say what they are
    return TargetFiles(readings=rest)


def name_of(part: Part) -> str:
    """Return what messages call an input."""
    if isinstance(part, Target):
        return part.readings.source
    return part.source if isinstance(part, Scan) else str(part)


def _flattened(given: object) -> Iterator[object]:
    if isinstance(given, list | tuple):
        for each in given:
            yield from _flattened(each)
    elif given is not None:
        yield given


def parts_of(given: Sequence[object]) -> Iterator[Part]:
    """Yield every input in a scan and a reference, with open files and arrays wrapped."""
    for place, argument in enumerate(given):
        several = list(_flattened(argument))
        name = "reference" if place else "scan"
        for number, each in enumerate(several, 1):
            yield _part(each, name, f"{name} {number}" if len(several) > 1 else name)


def _part(given: object, argument: str, unnamed: str) -> Part:
    if isinstance(given, str | os.PathLike | Scan | Target):
        return given
    if isinstance(given, Readings):
        return Target(given)
    if hasattr(given, "read"):
        return OpenFile(cast(IO[Any], given), unnamed)
    if isinstance(given, HoldsProfile) and isinstance(given.data, bytes):
        return OpenFile(BytesIO(given.data), "profile")
    if hasattr(given, "__array_interface__"):
        return scan_from_array(cast(NDArray[Any], given), unnamed)
    others = ", an array of pixels, Readings, or a list of these" if argument == "scan" else ""
    raise UsageError(
        f"`{argument}` is of type {type(given).__name__}. Give a path or an open file{others}."
    )


def is_scan(part: Part) -> bool:
    """Whether an input is an image."""
    if isinstance(part, Scan | Target):
        return isinstance(part, Scan)
    return not is_folder(part) and is_image(part)


def _holds_readings(path: StrPath) -> bool:
    try:
        return not scanner_values_problem(read_readings(path))
    except InputError:
        return False


def _is_reference(path: StrPath) -> bool:
    try:
        return is_folder(path) or read_measurements(path).rgb is None
    except InputError:
        return False


def _only_reference(scans: Sequence[StrPath | Scan], paths: Sequence[StrPath]) -> StrPath:
    distinct = list(dict.fromkeys(paths))
    if not distinct:
        raise UsageError(
            f"{', '.join(map(name_of, scans))}: a scan needs its target's reference file. "
            "Give both."
        )
    if len(distinct) > 1:
        for path in distinct:
            if not holds_references(path):
                _check_not_chart(path)
                read_readings(path)  # one of them may be a scan that cannot be read
        if readings := [each for each in distinct if _holds_readings(each)]:
            raise UsageError(
                f"{readings[0]}: readings and scans cannot be combined. Turn the scans into .ti3 "
                "files with `profilemaker read`, and give those alone."
            )
        raise UsageError(
            f"{', '.join(map(str, distinct))}: scans take one reference, not {len(distinct)} "
            "files. To have one chosen, give their folder; for several targets, use "
            "`profilemaker scanner`."
        )
    return distinct[0]


def _check_not_chart(path: StrPath) -> None:
    if str(path).lower().endswith(".cht"):
        raise UsageError(f"{path}: this is a chart's layout. Give it with --chart.")
