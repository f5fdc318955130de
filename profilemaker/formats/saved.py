"""The versioned JSON files in which scanner and medium models are saved."""

import json
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np

from profilemaker.aliases import Array, StrPath
from profilemaker.colorimetry.grid import WAVELENGTHS
from profilemaker.errors import InputError
from profilemaker.formats.text import opened, read_text

_PREFIX = "profilemaker-"
_DIGITS = 9


@dataclass(frozen=True)
class Fields:
    """One JSON object of a saved model. Each getter checks what it returns."""

    source: str
    values: Mapping[str, Any]

    def damaged(self, key: str, wanted: str) -> InputError:
        """Return the error for a field that is not as it should be."""
        return InputError(
            f'{self.source}: "{key}" should be {wanted}. Make the model again.', code="bad-model"
        )

    def text(self, key: str, choices: Sequence[str] = ()) -> str:
        """Return a string, which must be one of `choices` if there are any."""
        value = self.values.get(key)
        if not isinstance(value, str) or (choices and value not in choices):
            raise self.damaged(key, " or ".join(choices) or "text")
        return value

    def texts(self, key: str) -> tuple[str, ...]:
        """Return a list of strings."""
        value = self.values.get(key)
        if not isinstance(value, list) or not all(isinstance(each, str) for each in value):
            raise self.damaged(key, "a list of texts")
        return tuple(value)

    def number(self, key: str, lowest: float, highest: float) -> float:
        """Return a number within limits."""
        return float(self.array(key, (), lowest, highest))

    def array(
        self, key: str, shape: tuple[int | range, ...], lowest: float, highest: float
    ) -> Array:
        """Return an array within limits. A range in `shape` allows any of those lengths."""
        allowed = [each if isinstance(each, range) else range(each, each + 1) for each in shape]
        try:
            value = np.array(self.values.get(key))
        except ValueError:
            value = np.array(None)
        if not (
            value.dtype.kind in "if"
            and value.ndim == len(shape)
            and all(size in sizes for size, sizes in zip(value.shape, allowed, strict=True))
            and ((value >= lowest) & (value <= highest)).all()
        ):
            size = " × ".join(str(each[0]) if len(each) == 1 else "n" for each in allowed)
            count = f"{size} numbers" if shape else "a number"
            raise self.damaged(key, f"{count} from {lowest:g} to {highest:g}")
        return value.astype(np.float64)

    def part(self, key: str) -> "Fields":
        """Return an object within this one."""
        value = self.values.get(key)
        if not isinstance(value, dict):
            raise self.damaged(key, "an object")
        return Fields(self.source, value)

    def parts(self, key: str) -> list["Fields"]:
        """Return a list of objects."""
        value = self.values.get(key)
        if not isinstance(value, list) or not all(isinstance(each, dict) for each in value):
            raise self.damaged(key, "a list of objects")
        return [Fields(self.source, each) for each in value]

    def has(self, key: str) -> bool:
        """Whether an optional field is there."""
        return self.values.get(key) is not None


def is_json(path: StrPath) -> bool:
    """Whether a file starts as a JSON object does, in any Unicode encoding."""
    with opened(path) as file:
        return file.read(256).lstrip(b"\xef\xbb\xbf\xff\xfe\0 \t\r\n").startswith(b"{")


def saved_text(kind: str, version: int, fields: Mapping[str, object]) -> str:
    """Return the JSON of a model, one top-level field to a line."""
    everything = {
        "format": _PREFIX + kind,
        "version": version,
        "wavelengths": WAVELENGTHS,
        **fields,
    }
    lines = (
        f" {json.dumps(key)}: {json.dumps(value, default=rounded, allow_nan=False)}"
        for key, value in everything.items()
    )
    return "{\n" + ",\n".join(lines) + "\n}\n"


def read_saved(path: StrPath, kind: str, newest_version: int) -> Fields:
    """Read a saved model of one kind, "scanner" or "medium"."""
    try:
        values = json.loads(read_text(path))
    except (ValueError, RecursionError) as error:
        raise InputError(
            f"{path}: this is not whole JSON ({error}). Make the model again.", code="bad-model"
        ) from error
    found = values.get("format") if isinstance(values, dict) else None
    if found != _PREFIX + kind:
        ours = isinstance(found, str) and found.startswith(_PREFIX)
        holds = f"a {found!s:.40} file, not a {kind} model" if ours else f"not a {kind} model"
        raise InputError(
            f"{path}: this is {holds}. Make one with `profilemaker {kind}`.", code="bad-model"
        )
    fields = Fields(str(path), values)
    if fields.number("version", 1, 1e6) > newest_version:
        raise InputError(
            f"{path}: this model has format version {values['version']}, and this release reads up "
            f"to {newest_version}. Upgrade profilemaker.",
            code="newer-format",
        )
    if values.get("wavelengths") != WAVELENGTHS.tolist():
        raise fields.damaged("wavelengths", "380 to 730 in steps of 10")
    return fields


def record_text(fields: Mapping[str, object], digits: int = _DIGITS) -> str:
    """Return fields as they stand in a profile's metadata."""
    return json.dumps(fields, default=partial(rounded, digits=digits), separators=(",", ":"))


def read_record(text: str, source: str, name: str, newest_version: int) -> Fields:
    """Read what `record_text` gave. `name` says what it holds, such as "dyes"."""
    try:
        values = json.loads(text)
    except (ValueError, RecursionError):
        values = None
    fields = Fields(source, {name: values}).part(name)
    if fields.number("version", 1, 1e6) > newest_version:
        raise InputError(
            f"{source}: its {name} were recorded by a later release. Upgrade profilemaker.",
            code="newer-format",
        )
    return fields


def rounded(array: Array, digits: int = _DIGITS) -> object:
    """Return an array as lists, for JSON."""
    values = [float(f"{value:.{digits}g}") for value in np.ravel(array)]
    return np.reshape(values, np.shape(array)).tolist()
