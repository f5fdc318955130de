"""A folder of profiles: one for each medium under each light."""

import json
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager, suppress
from dataclasses import asdict, dataclass, replace
from pathlib import Path

from profilemaker.aliases import Progress, StrPath
from profilemaker.assessment.result import BuildResult
from profilemaker.errors import InputError, UsageError, with_codes
from profilemaker.formats.output import check_name, make_folder, slug
from profilemaker.formats.system import folded, is_same_file
from profilemaker.formats.text import opened
from profilemaker.media.medium import Medium
from profilemaker.options import (
    DEFAULT_PROFILE,
    DEFAULT_TARGET,
    ProfileOptions,
    TargetOptions,
    one_or_more,
)
from profilemaker.outputs.kinds import INDEX, OVERLAY, PROFILE, REPORT
from profilemaker.outputs.writing import check_outputs
from profilemaker.profile import Profile, provenance_of
from profilemaker.progress import DONE, no_progress, within
from profilemaker.stops import Exposure, stops_figures
from profilemaker.workflows.build import named, profile_files
from profilemaker.workflows.characterise import ScannerInput, characterise, requested_profiles
from profilemaker.workflows.inputs.request import load_request
from profilemaker.workflows.inputs.target import ReferenceInput, ScanInput, input_files

INDEX_NAME = "index.json"
_VERSION = 1


@dataclass(frozen=True)
class SetResult:
    """What `build_set` wrote.

    Attributes:
        index: The file that lists the folder's profiles.
        profiles: Each one's result.
        replaced: The outputs that took the place of earlier files.
    """

    index: str
    profiles: tuple[BuildResult, ...]
    replaced: tuple[str, ...] = ()


def build_set(
    scan: ScanInput | None = None,
    reference: ReferenceInput | None = None,
    *,
    output: StrPath,
    media: StrPath | Medium | Sequence[StrPath | Medium] = (),
    illuminants: StrPath | Sequence[StrPath] = ("D50",),
    exposures: Exposure | Sequence[Exposure] = (),
    scene_exposures: float | str | Sequence[float | str] = (),
    scanner: ScannerInput | None = None,
    gamma: float | None = None,
    target: TargetOptions = DEFAULT_TARGET,
    profile: ProfileOptions = DEFAULT_PROFILE,
    overlay: StrPath | None = None,
    report: StrPath | None = None,
    overwrite: bool = False,
    progress: Progress = no_progress,
) -> SetResult:
    """Make a profile for each medium under each illuminant, and an index.

    Args:
        output: The folder, which is made if need be.
        media: What will be scanned. By default the target's own medium.
        illuminants: The lights.
        exposures: A profile is made at each, given as `ProfileOptions.exposure` is. So [-1, 0, 1]
            is three exposures, and [(-1, 0, 1)] is one, for R, G and B.
        scene_exposures: For a negative: likewise, each as `ProfileOptions.scene_exposure`.
        profile: As for `build`, but its `description` starts every profile's.
        scan, reference, scanner, gamma, target, overlay, report, overwrite, progress: As there.

    Example:
        >>> target = "sample_targets/slide.png", "sample_targets/slide.txt"
        >>> len(build_set(*target, output="profiles", illuminants=["D50", "A"]).profiles)
        2
    """
    if output is None:
        raise UsageError("--output: give a folder, or use `Characterisation.profiles`.")
    folder, wanted, lights = Path(output), one_or_more(media), one_or_more(illuminants)
    check_name(output)
    if folder.exists() and not folder.is_dir():
        raise InputError(
            f"{output}: this is a file. Give a folder for the profiles.", code="bad-output-name"
        )
    request = load_request(
        wanted,
        lights,
        profile,
        is_set=True,
        exposures=one_or_more(exposures),
        scene_exposures=one_or_more(scene_exposures),
    )
    _check_distinct("--scene-exposure", [stops_figures([s]) for s in request.scene_exposures], str)
    _check_distinct("--exposure", [stops_figures(each) for each in request.exposures], str)
    _check_distinct("--illuminant", [viewing.illuminant for viewing in request.viewings])
    index = folder / INDEX_NAME
    others = (index, INDEX), (overlay, OVERLAY), (report, REPORT)
    inputs = [
        *input_files(scan, reference),
        *wanted,
        *lights,
        scanner,
        *profile._files,
        *target.files,
    ]
    with _folder_kept_if_used(folder):
        check_outputs(others, inputs, overwrite=overwrite)  # the profiles' names come with the fit
        known = characterise(
            scan,
            reference,
            target=target,
            scanner=scanner,
            gamma=gamma,
            progress=within(progress, 0, 0.4),
        )
        profiles = requested_profiles(known, request, within(progress, 0.4, 0.9))
        each_medium = profiles[:: len(profiles) // len(request.media)]
        _check_distinct("--medium", [each.result.medium for each in each_medium])
        profiles = [named(each, folder / file_name(each)) for each in profiles]
        results = [each.result for each in profiles]
        files = profile_files(known, profiles, overlay, report, progress)
        names = [(result.profile, PROFILE) for result in results]
        outputs = check_outputs([*names, *others], inputs, overwrite=overwrite)

        def listing() -> Iterator[bytes]:
            """Read the index only once it is ours: another run may be adding to it."""
            yield index_text(index, results, overwrite=overwrite).encode()

        replaced = outputs.write(files | {index: listing()})
    progress(*DONE)
    results = [replace(r, replaced=(r.profile,)) if r.profile in replaced else r for r in results]
    return SetResult(str(index), tuple(results), replaced)


@contextmanager
def _folder_kept_if_used(folder: Path) -> Iterator[None]:
    """Make a folder and its parents, and remove again those that stay empty."""
    new = [each for each in (folder, *folder.parents) if not each.exists()]
    try:
        make_folder(folder)
        yield
    finally:
        for each in new:
            with suppress(OSError):
                each.rmdir()


def file_name(profile: Profile) -> str:
    """Return what a profile is called in a set, such as `kodachrome_D50_-1EV.icc`."""
    observer, negative = provenance_of(profile).viewing.observer, profile.result.negative
    suffix = "" if observer == "2" else f"_{observer}deg"
    if negative and negative.scene_exposure:
        suffix += f"_scene{stops_figures([negative.scene_exposure])}EV"
    if any(stops := profile.result.exposure):
        suffix += f"_{stops_figures(stops, '_')}EV"
    if profile.result.fading:
        suffix += "_restored"
    return f"{slug(profile.result.medium)}_{slug(profile.result.illuminant)}{suffix}.icc"


def _check_distinct(flag: str, names: Sequence[str], shorten: Callable[[str], str] = slug) -> None:
    slugs = [folded(shorten(name)) for name in names]
    for name, short in zip(names, slugs, strict=True):
        if slugs.count(short) > 1:
            raise UsageError(
                f"{flag}: two are called {name!r}. Give each once, under its own name."
            )


def index_text(index: Path, results: Sequence[BuildResult], *, overwrite: bool) -> str:
    """Return an index of these profiles, and of those from earlier runs that are still there."""
    entries = _earlier_entries(index, overwrite)
    for result in results:
        name = Path(result.profile).name
        # On Windows and macOS, prints.icc replaces Prints.icc.
        for earlier in [each for each in entries if each != name and folded(each) == folded(name)]:
            if is_same_file(index.parent / earlier, index.parent / name):
                del entries[earlier]
        entries[name] = with_codes(asdict(replace(result, profile=name)))
    listing = {"format": "profilemaker-set", "version": _VERSION, "profiles": [*entries.values()]}
    return json.dumps(listing, indent=1) + "\n"


def _earlier_entries(index: Path, overwrite: bool) -> dict[str, object]:
    if not index.exists() or not index.stat().st_size:
        return {}
    with opened(index) as file:
        content = file.read()
    try:
        entries = json.loads(content)["profiles"]
        return {
            each["profile"]: each for each in entries if (index.parent / each["profile"]).is_file()
        }
    except (ValueError, KeyError, TypeError, OSError, RecursionError) as error:
        if overwrite:
            return {}
        raise InputError(
            f"{index}: this index is damaged. Give --overwrite for a new one.", code="output-edited"
        ) from error
