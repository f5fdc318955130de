"""The main job: from a target, or a scanner's model, to a profile's file."""

from collections.abc import Sequence
from dataclasses import replace

from profilemaker.aliases import Progress, StrPath
from profilemaker.assessment.result import BuildResult
from profilemaker.media.medium import Medium
from profilemaker.options import DEFAULT_PROFILE, DEFAULT_TARGET, ProfileOptions, TargetOptions
from profilemaker.outputs.kinds import OVERLAY, PROFILE, REPORT
from profilemaker.outputs.writing import Content, check_outputs, overlay_file
from profilemaker.profile import Profile
from profilemaker.progress import DONE, no_progress, within
from profilemaker.workflows.characterise import (
    Characterisation,
    ScannerInput,
    characterise,
    requested_profiles,
)
from profilemaker.workflows.inputs.request import load_request
from profilemaker.workflows.inputs.target import ReferenceInput, ScanInput, input_files


def build(
    scan: ScanInput | None = None,
    reference: ReferenceInput | None = None,
    *,
    output: StrPath | None,
    medium: StrPath | Medium | None = None,
    illuminant: StrPath = "D50",
    scanner: ScannerInput | None = None,
    gamma: float | None = None,
    target: TargetOptions = DEFAULT_TARGET,
    profile: ProfileOptions = DEFAULT_PROFILE,
    overlay: StrPath | None = None,
    report: StrPath | None = None,
    overwrite: bool = False,
    progress: Progress = no_progress,
) -> BuildResult:
    """Make an ICC profile and write it: `characterise`, `profile` and `save` in one call.

    Args:
        scan, reference, scanner, gamma, target: As for `characterise`.
        output: The profile's file. None writes no profile, and gives only the figures.
        medium, illuminant: As for `Characterisation.profile`.
        profile: How the profile is computed and written.
        overlay: A PNG to write, of the scan with the grid on it.
        report: An HTML page to write.
        overwrite: Replace an output even if that loses work. An input is never replaced.
        progress: Called with each step's name and the share that is done.

    Example:
        >>> result = build("sample_targets/slide.png", "sample_targets/slide.txt", output="x.icc")
        >>> result.medium, result.pocs.nodes
        ('ektachrome', 35937)
    """
    outputs = check_outputs(
        [(output, PROFILE), (overlay, OVERLAY), (report, REPORT)],
        [
            *input_files(scan, reference),
            medium,
            illuminant,
            scanner,
            *profile._files,
            *target.files,
        ],
        overwrite=overwrite,
    )
    request = load_request([medium], [illuminant], profile, is_set=False)
    known = characterise(
        scan,
        reference,
        target=target,
        scanner=scanner,
        gamma=gamma,
        progress=within(progress, 0, 0.6),
    )
    made = named(requested_profiles(known, request, within(progress, 0.6, 0.9))[0], output)
    replaced = outputs.write(profile_files(known, [made], overlay, report, progress))
    progress(*DONE)
    return replace(made.result, replaced=replaced)


def named(profile: Profile, path: StrPath | None) -> Profile:
    """Return the profile, with the name of the file that it is to have."""
    return replace(profile, result=replace(profile.result, profile=str(path or "")))


def profile_files(
    scanner: Characterisation,
    profiles: Sequence[Profile],
    overlay: StrPath | None,
    report: StrPath | None,
    progress: Progress,
) -> dict[StrPath, Content]:
    """Return the contents of named profiles' files, and of those that go with them."""
    files = overlay_file(overlay, scanner.target)
    if report is not None:
        progress("Drawing the report", 0.9)
        files[report] = scanner.report(profiles)
    return files | {each.result.profile: each.data for each in profiles if each.result.profile}
