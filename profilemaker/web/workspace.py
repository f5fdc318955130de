"""One tab's files, and what has been worked out from them."""

import shutil
import sys
from concurrent.futures import CancelledError
from ctypes import CDLL
from dataclasses import dataclass, field, replace
from itertools import count
from pathlib import Path
from threading import Lock

from profilemaker import (
    Characterisation,
    InputError,
    Profile,
    TargetOptions,
    UsageError,
    characterise,
    read,
)
from profilemaker.aliases import Progress
from profilemaker.formats.images.shot import Shot
from profilemaker.formats.scratch import remove_folder
from profilemaker.progress import no_progress
from profilemaker.web.album import Album
from profilemaker.web.choices import Choices, Corners
from profilemaker.web.previews import Preview, preview_of
from profilemaker.web.uploads import MAX_UPLOADS, Kind, TooLargeError, Upload, safe_name

# Enough for every medium in the list, at about a megabyte each.
_KEPT_PROFILES = 24
_MATRICES = "matrix", "vuescan"
_OF_TARGET: tuple[Kind, ...] = "scan", "readings", "reference", "chart", "glare", "blank", "profile"


@dataclass(frozen=True, eq=False)
class Study:
    """A target that has been read and fitted, and its latest profiles."""

    key: object  # all that it depends on
    files: list[Path]
    options: TargetOptions
    scanner: Characterisation
    _profiles: dict[object, Profile] = field(default_factory=dict)  # the latest used is last
    _lock: Lock = field(default_factory=Lock)

    def profile(self, medium: str | Path | None, choices: Choices, progress: Progress) -> Profile:
        """Return a profile, which is made only if it is not at hand."""
        light, options = choices.illuminant or "D50", choices.profile_options
        key = medium, light, options
        profile = self._profiles.get(key) or self.scanner.profile(
            medium, light, options=options, progress=progress
        )
        with self._lock:
            self._profiles[key] = profile = self._profiles.pop(key, profile)
            if len(self._profiles) > _KEPT_PROFILES:
                del self._profiles[next(iter(self._profiles))]
        return profile


class Workspace:
    """It takes one job at a time. `new_path`, `profile_ahead` and a conversion run beside it."""

    def __init__(self, folder: Path) -> None:
        self.folder = folder
        self.uploads: dict[str, Upload] = {}
        self.step: tuple[str, float] | None = None
        self.is_abandoned = False
        self.converting: tuple[str, float] | None = None  # its step, while one runs
        self.is_cancelled = False  # that conversion
        # In turn, as the last run's zip may still be on its way.
        self.converted, self._converted_before = folder / "converted", folder / "spare"
        self.restoring: bytes | None = None  # a picture's own profile, ready to be downloaded
        self._album: Album | None = None
        self._given: tuple[Upload, Profile] | None = None
        self._numbers = count(1)
        self._study: Study | None = None
        self._preview: tuple[object, Preview] | None = None

    def progress(self, step: str, done: float) -> None:
        """Note how far a job has come, or end it if nobody waits for it."""
        if self.is_abandoned:
            raise CancelledError
        self.step = step, done

    def start_conversion(self) -> None:
        """Give the next conversion a folder of its own."""
        if self.converting:
            raise UsageError("The pictures are still being converted. Wait, or cancel that.")
        self.converting, self.is_cancelled = ("Converting", 0), False
        self.converted, self._converted_before = self._converted_before, self.converted

    def conversion_progress(self, step: str, done: float) -> None:
        """Likewise for a conversion."""
        if self.is_abandoned or self.is_cancelled:
            raise CancelledError
        self.converting = step, done

    def new_path(self, name: str, *, is_picture: bool = False) -> Path:
        """Return where to put a file. Its folder's name is its number."""
        pictures = len(self.of_kind("photograph"))
        if (pictures if is_picture else len(self.uploads) - pictures) >= MAX_UPLOADS:
            raise TooLargeError(
                f"This page holds at most {MAX_UPLOADS} "
                + (
                    "pictures. Convert these, and remove them first."
                    if is_picture
                    else "files. Remove some, or zip the references."
                )
            )
        return self.folder / str(next(self._numbers)) / safe_name(name)

    def add(self, path: Path, kind: Kind, folder: tuple[str, ...] = ()) -> Upload:
        """Take in a file that was put at a `new_path`."""
        upload = self.uploads[path.parent.name] = Upload(path.parent.name, kind, path, folder)
        return upload

    def remove(self, number: str) -> None:
        """Delete an upload."""
        if upload := self.uploads.pop(number, None):
            if self._study and upload.path in self._study.files:
                self._forget_study()
            remove_folder(upload.path.parent)

    def clear(self) -> None:
        """Delete everything."""
        self.uploads, self._preview, self._album, self._given = {}, None, None, None
        self._forget_study()
        remove_folder(self.folder)

    def of_kind(self, *kinds: Kind) -> list[Upload]:
        """Return the uploads of some kinds, in the order that they came."""
        return [each for each in list(self.uploads.values()) if each.kind in kinds]

    def picture(self, number: object) -> Upload:
        """Return a scan or a photograph."""
        pictures = self.of_kind("scan", "photograph")
        upload = next((each for each in pictures if each.number == number), None)
        if upload is None:
            raise InputError("That picture has been removed. Add it again.", code="file-not-found")
        return upload

    def preview(self, number: object, like: Shot | None = None) -> Preview:
        """Return it made small."""
        upload = self.picture(number)
        if self._preview is None or self._preview[0] != (upload, like):
            self.progress(f"Reading {upload.path.name}", 0)
            self._preview = (upload, like), preview_of(upload.path, like)
        return self._preview[1]

    def given_profile(self, choices: Choices) -> Profile | None:
        """Return the profile that the user starts from, if there is one."""
        if choices.rebuild or not (uploads := self.of_kind("profile")):
            return None
        if self._given is None or self._given[0] != uploads[-1]:
            self._given = uploads[-1], Profile.load(uploads[-1].path)
        return self._given[1]

    def album(self, choices: Choices) -> Album:
        """Return the pictures through the chosen profile."""
        if choices.profile_options.template in _MATRICES:  # only another program needs those
            choices = replace(choices, program="", template="")
        profile, blank = self.given_profile(choices) or self.profile(choices), self._latest("blank")
        if self._album is None or (self._album.profile, self._album.blank) != (profile, blank):
            self._album = Album(profile, blank)
        return self._album

    def study(self, choices: Choices) -> Study:
        """Return the fitted target. Only other files or target options fit it again."""
        if (key := self._study_key(choices)) != (self._study and self._study.key):
            self._forget_study()  # or two scans would be in memory
            files, options = self._target(choices)
            scanner = characterise(files, target=options, progress=self.progress)
            self._study = Study(key, files, options, scanner)
        assert self._study is not None
        return self._study

    def profile(self, choices: Choices) -> Profile:
        """Return the profile for these choices."""
        return self.study(choices).profile(self.medium(choices), choices, self.progress)

    def profile_ahead(self, choices: Choices) -> Profile | None:
        """Return a profile that nobody waits for, unless the target has changed meanwhile."""
        study = self._study
        if study is None or study.key != self._study_key(choices):
            return None
        return study.profile(self.medium(choices), choices, no_progress)

    def medium(self, choices: Choices) -> str | Path | None:
        """Return the chosen medium as the API takes it."""
        upload = self.uploads.get(choices.medium)
        return upload.path if upload else choices.medium or None

    def _forget_study(self) -> None:
        self._study = None
        # glibc keeps what each thread has freed, in pieces that the next target may not fit.
        if sys.platform == "linux" and (trim := getattr(CDLL(None), "malloc_trim", None)):
            trim(0)

    def _study_key(self, choices: Choices) -> object:
        return self.of_kind(*_OF_TARGET), choices.corners, choices.target_options

    def _latest(self, kind: Kind) -> Path | None:
        return next((each.path for each in reversed(self.of_kind(kind))), None)

    def corners_of(self, scan: Upload, choices: Choices) -> Corners:
        """Return where the chart is found in one of the scans."""
        self.progress("Reading the target", 0)
        found = read([scan.path, *self._references()], chart=self._charts(choices)).corners
        return tuple(round(each) for each in found or ())

    def _charts(self, choices: Choices) -> list[Path] | str | None:
        return choices.chart or [each.path for each in self.of_kind("chart")] or None

    def _references(self) -> list[Path]:
        references = [each.path for each in self.of_kind("reference") or self.of_kind("readings")]
        return [self._gathered(references)] if len(references) > 1 else references

    def _target(self, choices: Choices) -> tuple[list[Path], TargetOptions]:
        scans, options = (
            self.of_kind("scan"),
            replace(choices.target_options, glare=self._latest("glare")),
        )
        if not scans:
            if not (readings := self.of_kind("readings", "profile")):
                raise InputError(
                    "There is no scan. Add the scan of the target.", code="file-not-found"
                )
            return [each.path for each in readings], options
        options = replace(options, chart=self._charts(choices), flat=self._latest("blank"))
        placed = dict(choices.corners)
        if any(each.number in placed for each in scans):  # then all need them
            corners = (placed.get(each.number) or self.corners_of(each, choices) for each in scans)
            options = replace(options, corners=[number for each in corners for number in each])
        return [*(each.path for each in scans), *self._references()], options

    def _gathered(self, references: list[Path]) -> Path:
        """Return a folder of them, from which the best is chosen. Messages use its name."""
        folder = self.folder / "0" / "your files"
        remove_folder(folder)
        folder.mkdir(parents=True)
        for path in references:
            is_taken = (folder / path.name).exists()
            shutil.copyfile(path, folder / (f"{path.parent.name} " * is_taken + path.name))
        return folder
