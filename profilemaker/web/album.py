"""The user's pictures through one profile: what each is to get, and how it will look."""

import pickle
from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace
from functools import partial
from pathlib import Path
from threading import RLock

import numpy as np

from profilemaker import InputError, Notice, Profile
from profilemaker.aliases import Progress
from profilemaker.formats.images.page import Page, page_of
from profilemaker.formats.images.scan import Pixels, as_stored, rescaled, upright
from profilemaker.formats.images.strips import open_strips
from profilemaker.formats.output import writing
from profilemaker.optics.light import Overview
from profilemaker.pictures.glance import Glance, glance_of
from profilemaker.pictures.retouch import Retouch
from profilemaker.pictures.treatment import Treatment, treatment_for
from profilemaker.web.choices import Edit
from profilemaker.web.previews import Preview
from profilemaker.web.uploads import LOOK_FILE, Upload
from profilemaker.workflows.inputs.retouching import with_retoucher

_THUMBNAIL_SIDE = 360
_KEPT_PLANS = 8


@dataclass(frozen=True, eq=False)
class _Look:
    """What one reading of a picture leaves. It is kept on disk, as there may be hundreds."""

    header: Page
    survey: Glance
    thumbnail: Glance


@dataclass(eq=False)
class Album:
    """Each picture gets a profile of its own, as in `apply`. Threads may share it."""

    profile: Profile
    blank: Path | None
    _plans: dict[object, tuple[Treatment, dict[str, Retouch]]] = field(default_factory=dict)
    _looked_at: set[str] = field(default_factory=set)
    _lock: RLock = field(default_factory=RLock)

    def __post_init__(self) -> None:
        self.plain = treatment_for(
            self.profile.data, "the profile", None, None, assign=False, glare=True, flat=self.blank
        )

    def treatment(
        self,
        picture: Upload,
        edits: Mapping[Upload, Edit],
        progress: Progress,
        output: Treatment | None = None,
    ) -> Treatment:
        """Return a picture's: as for `output`, or else to sRGB, but with its edit.

        To restore it, the others of its folder are looked at too.
        """
        edit, output = edits.get(picture, Edit()), output or self.plain
        if edit == Edit():
            return output
        company = [picture]
        if edit.is_estimated:
            company = [p for p, e in edits.items() if e.is_estimated and p.folder == picture.folder]
        with self._lock:
            self._look(picture)  # its own failure is an error, where another's is passed over
            if (key := (edit, *company)) not in self._plans:
                if len(self._plans) >= _KEPT_PLANS:
                    del self._plans[next(iter(self._plans))]
                self._plans[key] = self._plan(edit, company, edits, progress)
            shared, retouches = self._plans[key]
            warnings = output.warnings + shared.warnings
            own = replace(output, retoucher=shared.retoucher, warnings=warnings)
            own = own.with_retouch(retouches[picture.number])
            assert own.own_profile  # made here, as a retoucher is not for threads to share
        return own

    def remarks(self, picture: Upload, own: Treatment) -> tuple[tuple[str, ...], Sequence[Notice]]:
        """Return what is done to a picture, and the warnings about it."""
        header = self._look(picture).header
        notes = own.exposure_note(header) + (own.retouch.notes if own.retouch else ())
        return notes, own.warnings_for(str(picture.path), [header], "") + header.warnings

    def thumbnail(self, picture: Upload, own: Treatment) -> Pixels:
        """Return a small picture in sRGB."""
        assert own.conversion is not None
        glance = self._look(picture).thumbnail
        rgb = np.ascontiguousarray(upright(glance.rgb, glance.orientation), np.float32)
        return rescaled(own.conversion.exact(rgb), 1, np.dtype(np.uint16))

    def _plan(
        self,
        edit: Edit,
        company: Sequence[Upload],
        known: Mapping[Upload, Edit],
        progress: Progress,
    ) -> tuple[Treatment, dict[str, Retouch]]:
        by_number, samples = {each.number: each for each in known}, {}
        for name, number, across, down in edit.spots:
            header = self._look(by_number[number]).header
            size = [header.width, header.height][:: -1 if header.metadata.orientation > 4 else 1]
            x, y = (
                min(int(at * side), side - 1) for at, side in zip((across, down), size, strict=True)
            )
            samples[name] = f"{by_number[number].path}@{x},{y}"
        shared = with_retoucher(
            self.plain,
            samples=samples,
            restore=edit.is_estimated,
            medium=None,
            scene_exposure=edit.scene_exposure,
        )
        assert shared.retoucher is not None
        surveys = {}
        for done, each in enumerate(sorted(company, key=lambda each: each.path.name)):
            progress(f"Looking at {each.path.name}", done / len(company))
            with suppress(InputError):
                surveys[each.number] = shared.retoucher.survey(
                    str(each.path), partial(self._survey, each)
                )
        return shared, dict(zip(surveys, shared.retoucher.decide([*surveys.values()]), strict=True))

    def _survey(self, picture: Upload) -> Glance:
        return self._look(picture).survey

    def _look(self, picture: Upload) -> _Look:
        kept = picture.path.parent / LOOK_FILE
        with self._lock:
            if picture.number in self._looked_at and kept.exists():
                look: _Look = pickle.loads(kept.read_bytes())
                return look
            with open_strips(picture.path, self.plain.shot) as page:
                overview = Overview.of_page(str(picture.path), page)
            glance = partial(glance_of, overview, page.metadata.orientation, self.plain.corrections)
            if corrections := self.plain.corrections:
                doubts = corrections.optics.doubts(overview.frame, corrections.flat)
                page = replace(page, warnings=page.warnings + doubts)
            look = _Look(
                replace(page, bands=_no_bands, rows_at=None), glance(), glance(_THUMBNAIL_SIDE)
            )
            with writing(picture.path):
                kept.write_bytes(pickle.dumps(look))
            self._looked_at.add(picture.number)
        return look


def _no_bands(_: int) -> Iterator[Pixels]:
    return iter(())


def shown(preview: Preview, own: Treatment) -> Pixels:
    """Return a preview in sRGB, as the whole picture will come out."""
    stored = np.ascontiguousarray(as_stored(preview.pixels, preview.orientation))
    page = own.applied_to("the picture", page_of(stored, preview.dpi))
    return upright(np.vstack([*page.bands(page.rows_for())]), preview.orientation)
