"""The sheet to print for measuring glare."""

from pathlib import Path

from profilemaker.aliases import StrPath
from profilemaker.errors import UsageError
from profilemaker.optics.printable import sheet_file
from profilemaker.outputs.kinds import PRINTABLE
from profilemaker.outputs.writing import check_outputs


def glare_sheet(output: StrPath, *, overwrite: bool = False) -> tuple[str, ...]:
    """Write black and white shapes to print and scan, for `TargetOptions.glare`.

    Args:
        output: A .pdf or .png file. Its name is returned if it replaced another.
        overwrite: Replace any other file of that name.

    Example:
        >>> glare_sheet("sheet.pdf")
        ()
    """
    outputs = check_outputs([(output, PRINTABLE)], overwrite=overwrite)
    if (suffix := Path(output).suffix.lower()) not in (".pdf", ".png"):
        raise UsageError(f"{output}: give a name ending in .pdf or .png.")
    return outputs.write({output: sheet_file(suffix[1:])})
