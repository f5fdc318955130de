"""Converting the user's pictures at full size, and handing them over as one zip file."""

from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass
from functools import partial
from io import RawIOBase
from pathlib import Path
from typing import Any
from zipfile import ZipFile, ZipInfo

from profilemaker import InputError, Notice
from profilemaker.aliases import Progress
from profilemaker.formats.images.writing import FORMATS
from profilemaker.formats.output import make_folder
from profilemaker.formats.scratch import remove_folder
from profilemaker.formats.system import folded
from profilemaker.pictures.treatment import fingerprint, treatment_for
from profilemaker.progress import within
from profilemaker.web.album import Album
from profilemaker.web.choices import Choices, Edit
from profilemaker.web.uploads import Upload
from profilemaker.workflows.batch import Job, claim_order
from profilemaker.workflows.one_picture import write_picture

_BLOCK_BYTES = 1 << 20


@dataclass(frozen=True)
class Outcome:
    """What became of one picture."""

    picture: Upload
    notes: tuple[str, ...] = ()
    warnings: tuple[Notice, ...] = ()
    error: InputError | None = None


def convert(
    album: Album, edits: Mapping[Upload, Edit], choices: Choices, folder: Path, progress: Progress
) -> list[Outcome]:
    """Write every picture that can be written into an emptied folder."""
    remove_folder(folder)
    outcomes, taken = [], set[str]()
    plain = treatment_for(
        album.plain.profile,
        album.plain.name,
        None if choices.only_tag else choices.space or None,
        None,
        assign=choices.only_tag,
        glare=True,
        flat=None if choices.only_tag else album.blank,
    )
    for done, picture in enumerate(sorted(edits, key=lambda each: claim_order(each.path.name))):
        step = f"Converting {picture.path.name} ({done + 1} of {len(edits)})"
        share = partial(within(progress, done / len(edits), (done + 1) / len(edits)), step)
        share(0)
        try:
            own = album.treatment(picture, edits, partial(_still_at, share), plain)
            output = _output(folder, picture, choices.file_format, taken)
            make_folder(output.parent)
            job = Job(str(picture.path), output)
            result = write_picture(job, job.image, own, fingerprint(job.image), None, True, share)
            outcomes.append(Outcome(picture, result.notes, result.warnings))
        except InputError as error:
            outcomes.append(Outcome(picture, error=error.with_traceback(None)))
    return outcomes


def _still_at(share: Callable[[float], None], *_: object) -> None:
    share(0)  # so that it can be cancelled while the folder is looked at


def _output(folder: Path, picture: Upload, file_format: str, taken: set[str]) -> Path:
    own = picture.path.suffix
    suffix = f".{file_format}" if file_format else own if own.lower() in FORMATS else ".tif"
    output = folder.joinpath(*picture.folder, picture.path.name).with_suffix(suffix)
    if folded(output) in taken or own[1:].isdigit():  # a.nef beside a.tif; scan.001
        output = output.with_name(picture.path.name + suffix)
    while folded(output) in taken:
        output = output.with_stem(f"{output.stem}+")
    taken.add(folded(output))
    return output


class _Collector(RawIOBase):
    """A file that cannot seek, so that a zip is written straight through."""

    def __init__(self) -> None:
        self.blocks: list[bytes] = []

    def write(self, block: Any) -> int:
        self.blocks.append(bytes(block))
        return len(block)

    def drained(self) -> bytes:
        blocks, self.blocks = self.blocks, []
        return b"".join(blocks)


def zipped(folder: Path) -> Iterator[bytes]:
    """Yield a zip of a folder's files, a megabyte at a time. Pictures hardly compress."""
    with ZipFile(collector := _Collector(), "w") as archive:
        for path in sorted(each for each in folder.rglob("*") if each.is_file()):
            entry = ZipInfo.from_file(path, path.relative_to(folder), strict_timestamps=False)
            with path.open("rb") as file, archive.open(entry, "w") as member:
                while block := file.read(_BLOCK_BYTES):
                    member.write(block)
                    yield collector.drained()
    yield collector.drained()
