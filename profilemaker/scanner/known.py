"""All that is known of one scanner, whether it was fitted just now or read from a file."""

from collections.abc import Callable
from copy import copy
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any, TypeVar

import numpy as np

from profilemaker.aliases import Array, Indices, Mask
from profilemaker.charts.readings import Readings
from profilemaker.errors import Notice
from profilemaker.media.library import title_of
from profilemaker.media.medium import Medium
from profilemaker.options import no_effect
from profilemaker.scanner.fitting import ScannerFit, fit_scanner
from profilemaker.scanner.methods import ScannerMethods
from profilemaker.scanner.model import Scanner, ToneCurves
from profilemaker.scanner.saved import ScannerModel
from profilemaker.scanner.target.diagnosis import check_agreement, not_one_scanner
from profilemaker.scanner.target.identification import KnownTarget, joined_patches, on_medium
from profilemaker.scanner.target.lighting import Lighting, find_reflection
from profilemaker.scanner.target.scan_faults import target_warnings

Result = TypeVar("Result")

_REFIT_STEPS = 3
_FEWEST_UNCLIPPED = 16


@dataclass(frozen=True, eq=False)
class KnownScanner:
    """A scanner and its targets. The first of those sets the exposure and the own medium.

    There are two estimates of it. `closest` follows the target, and serves the target's own
    medium. The one in a `ScannerModel` keeps to how scanners are built, and serves all others.
    """

    name: str
    targets: tuple[KnownTarget, ...]  # none, if only its sensitivities were measured
    scanned_rgb: Array | None  # the first target's, before any uneven light was taken out
    methods: ScannerMethods = field(default_factory=ScannerMethods)
    saved: ScannerModel | None = None  # what it was read from, if it was not fitted just now
    lighting: Lighting | None = None
    warnings: tuple[Notice, ...] = ()  # about the scan and the reference
    start: ScannerFit | None = None  # a fit to nearly the same readings
    _shared: dict[object, tuple[tuple[Any, ...], Any]] = field(default_factory=dict, init=False)

    @property
    def target(self) -> KnownTarget | None:
        """The first target, if there is one."""
        return self.targets[0] if self.targets else None

    @property
    def own(self) -> KnownTarget:
        """The first target."""
        return self.targets[0]

    @cached_property
    def scanned(self) -> Readings:
        """The first target's readings, as they were scanned."""
        assert self.scanned_rgb is not None
        return replace(self.own.readings, rgb=self.scanned_rgb)

    @cached_property
    def joint(self) -> ScannerFit:
        """Tone curves and sensitivities of free form, fitted together to all the targets."""
        patches = joined_patches(self.targets)
        if self.start is None:
            return fit_scanner(patches)
        return fit_scanner(patches, like=self.start, steps=_REFIT_STEPS)

    @cached_property
    def closest(self) -> Scanner:
        """The estimate that follows the target most closely, by the methods that were asked for."""
        if self.saved and self.saved.target:
            return self.saved.target.own_scanner or self.saved.scanner
        return self.methods.estimate(self.joint.scanner, self.own.patches)

    def without(self, rows: Indices) -> Scanner:
        """Return `closest` as the first target's other patches alone would have given it."""
        moved = self.joint.without(rows)
        if self.saved:
            return _moved_alike(self.closest, self.joint.scanner, moved)
        others = np.delete(np.arange(len(self.own.spectra)), rows)
        return self.methods.estimate(moved, self.own.patches.take(others))

    def unclipped(self) -> tuple[Indices, Array, Array]:
        """Return the first target's unclipped rows, with their spectra and linear responses."""
        own = self.own
        clean = ~own.readings.clipped.any(axis=1)
        rows = np.flatnonzero(clean if clean.sum() > 3 else np.ones_like(clean))
        return rows, own.spectra[rows], self.closest.linearise(own.readings.rgb[rows])

    def is_on(self, medium: Medium | None) -> bool:
        """Whether a medium that the user names is the target's. None always stands for that."""
        return bool(self.targets) and (medium is None or self.own.is_on(medium))

    def shared(self, work: Callable[..., Result], *arguments: Any, **hints: Any) -> Result:
        """Return `work(self, *arguments)`, done once for all the profiles that need it in turn.

        `hints` may speed the work, but must not matter to its result.
        """
        last = self._shared.get(work)
        if last is None or not all(map(np.array_equal, last[0], arguments)):
            last = self._shared[work] = arguments, work(self, *arguments, **hints)
        result: Result = last[1]
        return result

    def with_notes(self, **notes: Any) -> "KnownScanner":
        """Return the scanner with some attributes set anew. No fit is done again."""
        noted = copy(self)
        vars(noted).update(notes)
        return noted

    def with_diagnosis(self, errors: Array, damaged: Mask) -> "KnownScanner":
        """Return the scanner with warnings of what shows in the patches' held-out ΔE00."""
        check_agreement(self.scanned, errors)
        stray_light = self.lighting.stray_light if self.lighting else 0.0
        found = [line for each in self.targets for line in each.readings.warnings]
        reflection = find_reflection(self.scanned, self.joint.scanner)
        found += target_warnings(
            self.scanned, self.own.medium.kind, self.joint, errors, damaged, stray_light, reflection
        )
        if len(self.targets) > 1:
            found += filter(None, [not_one_scanner(self.targets, self.joint.scanner)])
            if self.methods.sees_one_target:
                because = "only the joint estimate takes its sensitivities from several"
                found.append(no_effect("On the sensitivities, any target after the first", because))
        return self.with_notes(warnings=tuple(dict.fromkeys(found)))

    def with_readings_evened(self, rgb: Array) -> "KnownScanner":
        """Return the scanner that the first target's values under even light give."""
        own = replace(self.own, readings=replace(self.own.readings, rgb=rgb))
        return replace(self, targets=(own, *self.targets[1:]), start=self.joint)

    def with_named_medium(self, medium: Medium) -> "KnownScanner":
        """Return the scanner that the first target gives if it is on this medium."""
        reason = "as named, since it fits about as well as the best guess"
        own, saved = on_medium(self.own.readings, medium, reason), self.saved
        if saved and saved.target:
            record = replace(saved.target, known=own, own_scanner=fit_scanner(own.patches).scanner)
            saved = replace(saved, target=record)
        taken = Notice(
            "taken-for-target",
            f"The reference names no medium, and {title_of(medium)} fits the target about as well "
            "as any, so this is the target's own profile. If the target is on something else, give "
            "--target-medium.",
        )
        targets, warnings = (own, *self.targets[1:]), (*self.warnings, taken)
        return replace(self, targets=targets, saved=saved, warnings=warnings, start=None)

    @cached_property
    def without_clipped_highlights(self) -> "KnownScanner":
        """The scanner for less exposure, without the patches that were too light to be read.

        It would learn their clipping, at values where the originals no longer clip.
        """
        if not self.targets:
            return self
        own, rgb, saved = self.own, self.own.readings.rgb, self.saved
        rows = np.flatnonzero(~(own.readings.clipped & (rgb > rgb.max(axis=0) / 2)).any(axis=1))
        if not _FEWEST_UNCLIPPED <= len(rows) < len(rgb):
            return self
        own = replace(own, readings=own.readings.take(rows), spectra=own.spectra[rows])
        scanned = self.scanned.rgb[rows]
        if saved and (record := saved.target):
            record = replace(record, known=own, scanned_rgb=scanned, offsets=record.offsets[rows])
            saved = replace(saved, target=record)
        targets = own, *self.targets[1:]
        return replace(self, targets=targets, scanned_rgb=scanned, saved=saved, start=None)


def estimate_scanner(
    name: str, targets: tuple[KnownTarget, ...], methods: ScannerMethods
) -> KnownScanner:
    """Return the scanner that some targets show, with its curves and sensitivities fitted."""
    scanner = KnownScanner(name, targets, targets[0].readings.rgb, methods)
    return scanner.with_notes(joint=fit_scanner(joined_patches(targets)))


def restore_scanner(model: ScannerModel) -> KnownScanner:
    """Return the scanner that a model was saved from."""
    if (record := model.target) is None:
        return KnownScanner(model.name, (), None, saved=model)
    return KnownScanner(model.name, (record.known,), record.scanned_rgb, saved=model)


def _moved_alike(scanner: Scanner, before: Scanner, after: Scanner) -> Scanner:
    """A saved scanner would move with the patches as a fresh fit to them does."""
    encoded = scanner.tone.encoded
    linear = scanner.tone.linear + after.tone.decode(encoded) - before.tone.decode(encoded)
    return Scanner(
        scanner.sensitivities + after.sensitivities - before.sensitivities,
        ToneCurves(linear, encoded),
        scanner.saturation + after.saturation - before.saturation,
    )
