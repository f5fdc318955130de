"""What each picture gets of its own: its fading undone, and its exposure made normal.

Both are changes of colour alone, so each picture simply gets a profile of its own.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from functools import cached_property, partial

import numpy as np

from profilemaker import labels
from profilemaker.aliases import Array
from profilemaker.colorimetry.lab import D50
from profilemaker.colour_models.negative.greys import FilmGreys
from profilemaker.errors import Notice
from profilemaker.icc.editing import (
    SampledProfile,
    relabelled,
    relative_xyz,
    sample_profile,
    to_absolute,
)
from profilemaker.icc.reader import describe_profile
from profilemaker.media.fading.guess import Guess, guess_fading, tones_of
from profilemaker.media.fading.layers import DyeLayers, Fading
from profilemaker.media.fading.result import PICTURES, FadingResult, fading_result
from profilemaker.media.fading.samples import Measurement
from profilemaker.media.inversion import Inversion
from profilemaker.pictures.glance import Glance
from profilemaker.pictures.lightness import (
    as_normally_exposed,
    holds_no_picture,
    negative_stops,
    slide_stops,
)
from profilemaker.stops import stops_text

_FEWEST_CELLS = 30
_KEPT_CELLS = 1500  # of each picture, for its lightness, while its folder is looked through
_TONE_CELLS = 6000  # enough for its lightest and darkest hundredths; more only take longer
_BARE_LIGHT = 0.96  # of all the light; no film's base passes as much
_LEAST_RANGE = 0.08  # of the dyes from white to black: any less is a blank frame


@dataclass(frozen=True, eq=False)
class Retouch:
    """One picture's. With neither a fading nor stops, it is left as the profile gives it."""

    fading: Fading | None = None
    found: FadingResult | None = None
    stops: float | None = None
    notes: tuple[str, ...] = ()  # what was done, or why not, for a person
    warnings: tuple[Notice, ...] = ()

    @property
    def recipe(self) -> bytes:
        """What changes whenever its effect does."""
        fading = self.fading and np.round([*vars(self.fading).values()], 4).tolist()
        return f"{fading} {self.stops}".encode()


@dataclass(frozen=True, eq=False)
class Survey:
    """What is kept of a picture until its whole folder has been seen."""

    source: str
    values: Array | None  # some cells' XYZ, or a negative's exposures; None if it shows no picture
    tones: Array | None = None


@dataclass(frozen=True, eq=False)
class Retoucher:
    """What is to be done through one profile."""

    profile: bytes
    stops: float | None
    is_metered: bool  # whether each picture's stops are to be found
    greys: FilmGreys | None = None  # if they are negatives
    layers: DyeLayers | None = None  # to restore them: their medium
    measured: Measurement | None = None  # its fading, unless that is to be guessed
    _last: dict[object, bytes] = field(default_factory=dict, init=False)

    @property
    def looks_at_pictures(self) -> bool:
        """Whether `survey` has anything to find."""
        return self.is_metered or self._guesses

    def prepare(self) -> object:
        """Work out now what every restored picture's profile will need."""
        return self.layers and self._nodes

    def survey(self, source: str, look: Callable[[], Glance]) -> Survey:
        """Sum a picture up, less its mount, its holder and any bare light."""
        if not self.looks_at_pictures:
            return Survey(source, None)
        glance = look()
        if self.greys:
            cells = glance.picture(glance.is_burnt_out | holds_no_picture(self.greys, glance.rgb))
            is_blank = len(cells) < _FEWEST_CELLS
            return Survey(source, None if is_blank else self.greys.exposures(_few(cells)))
        is_bare = glance.is_burnt_out
        if has_measured_white(self.profile):
            is_bare = is_bare | (
                relative_xyz(self.profile, glance.rgb)[..., 1] * self._to_medium[1] > _BARE_LIGHT
            )
        if len(cells := glance.picture(is_bare)) < _FEWEST_CELLS:
            return Survey(source, None)
        xyz, tones = relative_xyz(self.profile, cells), None
        if self._guesses:
            tones = tones_of(self._split(xyz[:: 1 + len(xyz) // _TONE_CELLS]).amounts)
            if np.ptp(tones, axis=0).mean() < _LEAST_RANGE:
                return Survey(source, None)
        return Survey(source, _few(xyz), tones)

    def decide(self, folder: Sequence[Survey]) -> list[Retouch]:
        """Return what each of a folder's pictures gets."""
        tones = {each: each.tones for each in folder if each.tones is not None}
        guesses = guess_fading([*tones.values()], self.layers) if tones and self.layers else []
        by_survey = dict(zip(tones, guesses, strict=True))
        return [self._retouch(each, by_survey.get(each)) for each in folder]

    def profile_for(self, retouch: Retouch) -> bytes:
        """Return the profile that gives a picture its colours. It says so of itself."""
        if not retouch.fading and not retouch.stops:
            return self.profile
        key = retouch.recipe, retouch.found
        profile = self._last.get(key) or self._changed(retouch)
        self._last.clear()
        self._last[key] = profile
        return profile

    def _changed(self, retouch: Retouch) -> bytes:
        if greys := self.greys:
            changes = (
                partial(each, stops=retouch.stops or 0)
                for each in (greys.as_normal, greys.as_normal_greys)
            )
            data = self._sampled.of_changed_values(*changes)
        else:
            xyz = self._sampled.xyz.reshape(-1, 3)
            if retouch.fading:
                xyz = self._restored(self._nodes, retouch.fading)
            data = self._sampled.with_colours(as_normally_exposed(xyz, retouch.stops or 0))
        facts = describe_profile(self.profile)
        words = ["restored"] * bool(retouch.fading)
        words += [f"scene {stops_text([retouch.stops])}"] if retouch.stops else []
        metadata = labels.retouched(facts["metadata"], retouch.found, retouch.stops)
        return relabelled(data, ", ".join([facts["description"], *words]), metadata)

    def _retouch(self, survey: Survey, guess: Guess | None) -> Retouch:
        fading, found, stops, notes = None, None, self.stops, []
        warnings: tuple[Notice, ...] = ()
        if self.measured:
            fading, found = self.measured.fading, self.measured.result
        elif guess and guess.fading and self.layers:
            fading = guess.fading
            found = fading_result(fading, self.layers, (PICTURES,), guess.pictures)
            warnings = tuple(found.notices(survey.source))
        if found:
            notes.append(f"restored ({found.basis}): {found}")
        elif guess:
            notes.append("not restored: it does not look faded")

        if self.looks_at_pictures and survey.values is None:
            text = (
                f"{survey.source}: no picture is found in this scan, only blank film or a mount, "
                "so nothing is estimated from it and it is converted as it is."
            )
            warnings += (Notice("no-picture", text),)
        elif self.is_metered and survey.values is not None:
            xyz = self._restored(self._split(survey.values), fading) if fading else survey.values
            stops = negative_stops(survey.values) if self.greys else slide_stops(xyz)
        if stops is not None:
            notes.append(_exposure_note(stops, self.is_metered))
        return Retouch(fading, found, stops, tuple(notes), warnings)

    @property
    def _guesses(self) -> bool:
        return self.layers is not None and self.measured is None

    def _split(self, relative: Array) -> Inversion:
        assert self.layers is not None
        return self.layers.split((relative * self._to_medium).astype(np.float32))

    def _restored(self, faded: Inversion, fading: Fading) -> Array:
        assert self.layers is not None
        return self.layers.restored(faded, fading) / self._to_medium

    @cached_property
    def _to_medium(self) -> Array:
        return medium_scale(self.profile, self.layers)

    @cached_property
    def _sampled(self) -> SampledProfile:
        return sample_profile(self.profile)

    @cached_property
    def _nodes(self) -> Inversion:
        return self._split(self._sampled.xyz.reshape(-1, 3))


def has_measured_white(profile: bytes) -> bool:
    """Whether a profile tells how much light the original passes. A working space cannot."""
    return bool(describe_profile(profile)["class"] == "input")


def medium_scale(profile: bytes, layers: DyeLayers | None) -> Array:
    """Return the factors from a profile's relative XYZ to the original's own.

    A working space's white is taken for the medium's clear base.
    """
    if layers is None or has_measured_white(profile):
        return to_absolute(profile)
    return layers.white / D50


def _few(cells: Array) -> Array:
    return cells[:: 1 + len(cells) // _KEPT_CELLS].copy()


def _exposure_note(stops: float, is_metered: bool) -> str:
    basis = " (estimated)" * is_metered
    if not stops:
        return f"lightness unchanged{basis}"
    amount = stops_text([abs(stops)]).lstrip("+")
    return f"{'darkened' if stops > 0 else 'lightened'} by {amount}{basis}"
