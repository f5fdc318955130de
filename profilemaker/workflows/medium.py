"""Listing the built-in media, and saving one that was measured."""

from dataclasses import dataclass, replace

from profilemaker.aliases import StrPath
from profilemaker.errors import Notice, UsageError, Warned
from profilemaker.media.library import (
    BuiltinMedium,
    catalogue,
)
from profilemaker.media.medium import MAIN_DYES, Kind, Origin
from profilemaker.media.principal import (
    MAX_DYES,
    variance_explained,
)
from profilemaker.media.storage import medium_text
from profilemaker.outputs.kinds import MEDIUM
from profilemaker.outputs.writing import check_outputs
from profilemaker.workflows.inputs.medium import medium_from_samples


@dataclass(frozen=True)
class MediumResult(Warned):
    """What `fit_medium` found."""

    medium: str  # the file that was written
    name: str
    samples: int
    dyes: int
    variance_explained: float  # 0-1, of the samples' densities
    warnings: tuple[Notice, ...]
    replaced: tuple[str, ...] = ()  # files that were there before
    origin: Origin = "samples"  # or "status densities", if the spectra were recovered from those


def list_media() -> tuple[BuiltinMedium, ...]:
    """Return the built-in media.

    Example:
        >>> "kodachrome" in [each.name for each in list_media()]
        True
    """
    return catalogue()


def fit_medium(
    samples: StrPath,
    *,
    output: StrPath | None,
    name: str | None = None,
    dyes: int | None = None,
    kind: Kind | None = None,
    overwrite: bool = False,
) -> MediumResult:
    """Find a medium's dyes from a dozen or more spectra of it, and save them as JSON.

    Args:
        samples: A file of spectra, or a target's reference that has status densities.
        output: The file to write; None writes nothing. `load_medium` gives the medium itself.
        name: What profiles will call the medium. By default the file's name.
        dyes: How many. By default three, or as many more as the samples need and can support.
        kind: `film` or `print`, if the file does not say.
        overwrite: Replace an output even if that loses work.

    Example:
        >>> fit_medium("sample_targets/print.txt", output="paper.json").dyes
        3
    """
    outputs = check_outputs([(output, MEDIUM)], [samples], overwrite=overwrite)
    if dyes is not None and not MAIN_DYES <= dyes <= MAX_DYES:
        raise UsageError(f"--dyes: {dyes} is out of range. Give {MAIN_DYES} to {MAX_DYES}.")
    if kind not in (None, "film", "print", "unknown"):
        raise UsageError(f"--kind: {kind!r} is not known. Give film or print.")
    medium, spectra, warnings = medium_from_samples(samples, dyes)
    medium = replace(medium, name=name or medium.name, kind=kind or medium.kind)
    replaced = outputs.write({} if output is None else {output: medium_text(medium)})
    explained = variance_explained(medium, spectra)
    return MediumResult(
        str(output or ""),
        medium.name,
        len(spectra),
        medium.dyes.shape[1],
        explained,
        warnings,
        replaced,
        medium.origin,
    )
