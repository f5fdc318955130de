"""The one spelling of patch names, and the choice among a table's name columns."""

import re
from collections.abc import Sequence
from unicodedata import normalize

# An optional page number, letters, a number: A1, GS00, 2C18, SAT1; or A-1 and GS 0.
_POSITION = re.compile(r"(\d?[A-Z]{1,3}(?=\d)|[A-Z]{1,2})[-_ ]?0*(\d{1,4})", re.ASCII)
# IT8 vendors' other names for the two ends of the grey strip.
_STRIP_ENDS = {"DMIN": "GS0", "DMAX": "GS23"}
_LONGEST = 200
# What people and spreadsheets call the rows that sum a table up, in several languages.
_SUMMARY = re.compile(
    r"(?:(?:grand|overall|column|sample) )?(?:averages?|avg|mean|median|s ?d|s ?e ?m|variance|var"
    r"|st(?:an)?d?(?:ard)? ?(?:dev(?:iation)?|err(?:or)?)(?: ?[ps])?|std|min(?:imum)?|max(?:imum)?"
    r"|range|sum|total|count|cv|rsd|mittelwert|standardabweichung|stabw|moyenne|[eé]cart ?type"
    r"|promedio|media|gemiddelde|durchschnitt|std abw|desviación estándar|sigma|σ|(?:95 )?ci)"
    r"(?: (?:of .*|values?|all|n \d+|spectr\w+|reflectance|transmittance|[rt]"
    r"|\d?sd|[a-z]+\d+ [a-z]+\d+))?"
)


def patch_name(text: str) -> str:
    """Return A1 for a01, GS0 for GS00 or Dmin, GS23 for Dmax; other names keep their letters."""
    name = " ".join(normalize("NFKC", text[:_LONGEST]).strip().strip("\"'\0").split())
    if match := _POSITION.fullmatch(name.upper()):
        return match[1] + match[2]
    if name.isascii() and name.isdigit():
        return name.lstrip("0") or "0"
    return _STRIP_ENDS.get(re.sub(r"[-_ ]", "", name.upper()), name)


def is_summary(name: str) -> bool:
    """Whether a row so named is an average or the like, and no sample."""
    return bool(_SUMMARY.fullmatch(" ".join(re.findall(r"[^\W_]+", name[:_LONGEST].lower()))))


def best_names(columns: Sequence[Sequence[str]], count: int) -> list[str]:
    """Return names from the most telling column: positions, then words, then running numbers."""
    if not columns:
        return [str(row + 1) for row in range(count)]
    column = max(columns, key=_merit)
    names = [patch_name(text) or str(row + 1) for row, text in enumerate(column)]
    # A chart that has both GS0 and Dmin means two patches by them.
    for alias, end in _STRIP_ENDS.items():
        if names.count(end) == 2:
            names = [
                alias if text.strip().upper() == alias else name
                for text, name in zip(column, names, strict=True)
            ]
    return names


def _merit(column: Sequence[str]) -> tuple[bool, bool, bool]:
    names = {patch_name(text) for text in column} - {""}
    most = 0.9 * len(column)
    return (
        len(names) >= most,
        sum(_POSITION.fullmatch(name) is not None for name in names) >= len(column) / 2,
        sum(not name.isdigit() for name in names) >= most,
    )
