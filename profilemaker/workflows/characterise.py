"""The pipeline for callers: names, files or values in, and values out."""

import os
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import TYPE_CHECKING, TypeAlias, cast

from profilemaker.aliases import Progress, StrPath
from profilemaker.charts.combining import combine
from profilemaker.charts.pages import sittings
from profilemaker.charts.readings import MOST_PATCHES, scanner_title, shot_of, thinned
from profilemaker.charts.target import Target
from profilemaker.colour_models.interface import ProfileSpec
from profilemaker.errors import Notice, UsageError, check_type
from profilemaker.media.library import title_of
from profilemaker.media.medium import Medium
from profilemaker.options import (
    DEFAULT_PROFILE,
    DEFAULT_TARGET,
    ProfileOptions,
    TargetOptions,
    one_or_more,
)
from profilemaker.outputs.kinds import SCANNER
from profilemaker.outputs.writing import check_outputs, files_behind
from profilemaker.pipeline import characterise_scanner, make_profiles, scanner_model
from profilemaker.profile import Profile
from profilemaker.progress import DONE, no_progress, within
from profilemaker.scanner.known import KnownScanner, restore_scanner
from profilemaker.scanner.methods import ScannerMethods
from profilemaker.scanner.saved import ScannerModel, read_scanner, scanner_text
from profilemaker.scanner.target.diagnosis import check_variety
from profilemaker.stops import Exposure
from profilemaker.workflows.inputs.medium import load_medium_with_warnings
from profilemaker.workflows.inputs.polarity import (
    are_negatives,
    check_positive_request,
    check_positive_target,
    not_for_negatives,
)
from profilemaker.workflows.inputs.request import Request, load_request
from profilemaker.workflows.inputs.target import ReferenceInput, ScanInput, input_files, load_each

if TYPE_CHECKING:
    from profilemaker.colour_models.negative.known import KnownFilm


@dataclass(frozen=True, eq=False)
class Characterisation:
    """All that is known of a scanner. `characterise` makes one, and its profiles share the work.

    Attributes:
        target: The target as it was read; None if the scanner came from a file.

    Example:
        >>> scanner = characterise("sample_targets/slide.png", "sample_targets/slide.txt")
        >>> scanner.profile(medium="kodachrome", illuminant="A").result.description
        'slide: Kodachrome, A'
    """

    target: Target | None = field(repr=False)
    _known: "KnownScanner | KnownFilm" = field(repr=False)
    _inputs: tuple[Path, ...] = field(default=(), repr=False)

    @property
    def model(self) -> ScannerModel:
        """The scanner's tone curves and sensitivities, and how sure they are."""
        return scanner_model(scanner_of(self, "a scanner's model"))

    @property
    def warnings(self) -> tuple[Notice, ...]:
        """What is wrong with the scan or the reference. Each profile's result repeats these."""
        return self._known.warnings

    def profile(
        self,
        medium: StrPath | Medium | None = None,
        illuminant: StrPath = "D50",
        *,
        options: ProfileOptions = DEFAULT_PROFILE,
        progress: Progress = no_progress,
    ) -> Profile:
        """Return the profile for one medium under one light.

        Args:
            medium: What will be scanned: a built-in name, a file of spectra, a saved medium or a
                `Medium`. By default the target's own.
            illuminant: A CIE name, a temperature such as "3200K", or a lamp's file.
            options: How the profile is computed and written.
            progress: Called with each step's name and the share that is done.
        """
        request = load_request([medium], [illuminant], options, is_set=False)
        return requested_profiles(self, request, progress)[0]

    def profiles(
        self,
        media: StrPath | Medium | Sequence[StrPath | Medium | None] = (),
        illuminants: StrPath | Sequence[StrPath] = ("D50",),
        *,
        exposures: Exposure | Sequence[Exposure] = (),
        scene_exposures: float | str | Sequence[float | str] = (),
        options: ProfileOptions = DEFAULT_PROFILE,
        progress: Progress = no_progress,
    ) -> list[Profile]:
        """Return a profile for each medium under each light, which is quicker than one by one.

        The arguments are `profile`'s. `options.description` here starts every description.
        `exposures`, each as `options.exposure` takes it, give a profile at each. So do a
        negative's `scene_exposures`.
        """
        request = load_request(
            one_or_more(media),
            one_or_more(illuminants),
            options,
            is_set=True,
            exposures=one_or_more(exposures),
            scene_exposures=one_or_more(scene_exposures),
        )
        return requested_profiles(self, request, progress)

    def report(self, profiles: Profile | Sequence[Profile]) -> str:
        """Return the HTML page that shows some of this scanner's profiles."""
        if not (shown := one_or_more(profiles)):
            raise UsageError("`profiles` is empty. Give one or more of this scanner's.")
        from profilemaker.report.pages import negative_page, profiles_page

        for each in shown:
            if isinstance(self._known, KnownScanner) == bool(each.result.negative):
                verb = "is" if each.result.negative else "is not"
                raise UsageError(
                    f"This {verb} a negative's profile. Give it to its own characterisation."
                )
        if isinstance(self._known, KnownScanner):
            return profiles_page(self._known, self.target, shown)
        assert self.target is not None
        return negative_page(self._known, self.target, shown)

    def save(self, path: StrPath, *, overwrite: bool = False) -> tuple[str, ...]:
        """Write the scanner's model as JSON, by the rules of `Profile.save`."""
        check_type("`path`", path, str | os.PathLike, "a path")
        outputs = check_outputs([(path, SCANNER)], self._inputs, overwrite=overwrite)
        return outputs.write({path: scanner_text(self.model)})


ScannerInput: TypeAlias = StrPath | ScannerModel | Characterisation


def characterise(
    scan: ScanInput | None = None,
    reference: ReferenceInput | None = None,
    *,
    target: TargetOptions = DEFAULT_TARGET,
    scanner: ScannerInput | None = None,
    gamma: float | None = None,
    progress: Progress = no_progress,
) -> Characterisation:
    """Estimate a scanner from a scanned target, or take it from a saved model.

    Args:
        scan: A path, an open binary file, or an (h, w, 3) array of uint8, uint16 or floats from 0
            to 1. A .ti3, a profile that holds its readings, `Readings`, or what `read` returns
            stands for the reference too. A list of these is several scans of one target, the pages
            of one chart, or a negative's bracket.
        reference: The target's reference, as a path or an open file; or a folder or zip file of
            references, of which the best match is used.
        target: How the target is read, and the scanner estimated from it.
        scanner: In place of a target: a model or its file, or a CSV file of sensitivities.
        gamma: The scans' gamma, where 1 is linear. With a model it is that of the files to be
            profiled; with sensitivities it is 2.2 by default; a negative takes it too.
        progress: Called with each step's name and the share that is done.

    Raises:
        InputError: If an input cannot be used. The message names it, the cause and the way out.

    Example:
        >>> scanner = characterise("sample_targets/slide.png", "sample_targets/slide.txt")
        >>> scanner.profile().result.cross_validated.mean < 0.5
        True
    """
    check_type("--target", target, TargetOptions, "TargetOptions; what `read` returns is a `scan`")
    has_target = reference is not None or not (scan is None or _is_empty_list(scan))
    if has_target == (scanner is not None):
        raise UsageError("Give either a target (a scan and its reference, or a .ti3) or --scanner.")
    if scanner is None:
        given = [(scan, reference)]
        return characterise_targets(given, target, [target.medium], progress, gamma=gamma)
    from profilemaker.scanner.gamma import check_gamma, with_gamma
    from profilemaker.workflows.inputs.sensitivity import holds_sensitivities, measured_scanner

    is_file = not isinstance(scanner, ScannerModel | Characterisation)
    measured = is_file and holds_sensitivities(cast(StrPath, scanner))
    if gamma is not None:
        check_gamma(gamma)
    has_optics = target.glare is not None or target.flat is not None  # arrays do not compare
    if has_optics or target != TargetOptions(lamp=target.lamp if measured else None):
        raise UsageError(
            "The options for reading and fitting a target, such as --lamp and --glare, do "
            "not go with --scanner. Give them with the target, to `profilemaker scanner`."
        )
    inputs = files_behind([scanner, target.lamp])
    if not isinstance(scanner, ScannerModel | Characterisation):
        scanner = (
            measured_scanner(scanner, target.lamp, gamma) if measured else read_scanner(scanner)
        )
    if isinstance(scanner, ScannerModel):
        scanner = Characterisation(None, restore_scanner(scanner), inputs)
    if gamma is not None and not measured:
        model = with_gamma(scanner.model, gamma)
        scanner = Characterisation(None, restore_scanner(model), scanner._inputs)
    progress(*DONE)
    return scanner


def _is_empty_list(given: object) -> bool:
    return isinstance(given, list | tuple) and not given


def characterise_targets(
    targets: Sequence[Sequence[ScanInput | ReferenceInput | None]],
    options: TargetOptions,
    media: Sequence[StrPath | Medium | None],
    progress: Progress,
    name: str | None = None,
    gamma: float | None = None,
) -> Characterisation:
    """Fit one scanner to some targets, each on its entry of `media` if that is not None."""
    methods = _methods(options)
    given = [load_medium_with_warnings(each) if each else (None, ()) for each in media]
    progress("Reading the target", 0.0)
    scans: list[list[Target]] = []
    for one in targets:
        first = shot_of(scans[0][0].readings) if scans else None
        scans.append(load_each(one, chart=options.chart, corners=options.corners, like=first))
    every = [each for of_target in scans for each in of_target]
    inputs = files_behind([input_files(targets), every, media, options.files])
    if options.glare is not None or options.flat is not None:
        from profilemaker.workflows.inputs.optics import with_optics

        progress("Measuring glare and uneven light", 0.2)
        every = with_optics(every, options.glare, options.flat, gamma)
        corrected = iter(every)
        scans = [[next(corrected) for _ in of_target] for of_target in scans]
    if are_negatives(every):
        from profilemaker.workflows.negative import characterise_negative

        progress("Fitting the film", 0.4)
        frames = sittings(scans[0])
        negative = characterise_negative(frames, options, gamma)
        progress(*DONE)
        return Characterisation(frames[negative.normal_frame], negative, inputs)
    check_positive_target(every[0].readings.source, options)
    if gamma is not None:
        raise UsageError(
            "--gamma goes only with a negative, or with --scanner. For files of another gamma than "
            "this target's, first save its model with `profilemaker scanner`."
        )
    loaded = [combine(each) for each in scans]
    readings = [thinned(each.readings, MOST_PATCHES // len(loaded)) for each in loaded]
    readings = [
        replace(each, warnings=(*each.warnings, *doubts))
        for each, (_, doubts) in zip(readings, given, strict=True)
    ]
    for each in readings:
        check_variety(each)
    name = name or scanner_title(*readings[0].make_and_model) or Path(readings[0].source).stem
    on = [medium for medium, _ in given]
    scanner = characterise_scanner(name, readings, on, methods, within(progress, 0.4, 1))
    progress(*DONE)
    return Characterisation(loaded[0], scanner, inputs)


def _methods(options: TargetOptions) -> ScannerMethods:
    if not (options.sensitivity or options.lamp):
        return ScannerMethods(grey_scale=options.tone == "grey-scale")
    from profilemaker.workflows.inputs.sensitivity import load_methods

    return load_methods(options)


def scanner_of(
    scanner: Characterisation, wanted: str = "spectra or a scanner's model"
) -> KnownScanner:
    """Return the core behind a characterisation, which is not public. A negative has none."""
    if not isinstance(scanner._known, KnownScanner):
        assert scanner.target is not None
        raise not_for_negatives(scanner.target.readings.source, wanted)
    return scanner._known


def requested_profiles(
    scanner: Characterisation, request: Request, progress: Progress
) -> list[Profile]:
    """Return the profiles, each knowing the files that it must not replace."""
    if isinstance(known := scanner._known, KnownScanner):
        check_positive_request(known.name, request)
        specs, own = request.specs(), known.own.medium if known.targets else ""
        if request.options._samples:
            specs = [_with_samples(each, known) for each in specs]
    else:
        from profilemaker.workflows.negative import negative_specs

        specs, own = negative_specs(known, request), "the negative"
    profiles: list[Profile] = []
    for number, spec in enumerate(specs):
        progress(f"Profiling {title_of(spec.medium or own)}", number / len(specs))
        profiles += make_profiles(known, spec)
    progress(*DONE)
    return [replace(each, _inputs=scanner._inputs + request.inputs) for each in profiles]


def _with_samples(spec: ProfileSpec, scanner: KnownScanner) -> ProfileSpec:
    from profilemaker.pictures.optics import Corrections
    from profilemaker.pictures.samples import load_samples

    optics = scanner.own.readings._optics if scanner.targets else None
    corrections = Corrections(optics.at_exposure(spec.options.stops), None) if optics else None
    shot = shot_of(scanner.own.readings) if scanner.targets else None
    like = shot and shot.at_exposure(spec.options.stops)
    return replace(spec, samples=load_samples(spec.options._samples, corrections, like))
