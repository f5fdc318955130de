"""The files that the page hands over: profiles, the report, the glare sheet and the pictures."""

import re
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from io import BytesIO
from pathlib import Path
from zipfile import ZIP_DEFLATED, ZipFile

from profilemaker import Notice, Profile, ProfileOptions, UsageError
from profilemaker.icc.container import timeless
from profilemaker.icc.reader import describe_profile
from profilemaker.optics.printable import sheet_file
from profilemaker.profile import provenance_of
from profilemaker.web.choices import Choices
from profilemaker.web.controls import LIGHTROOM, MEDIA
from profilemaker.web.converting import zipped
from profilemaker.web.wording import page_words
from profilemaker.web.workspace import Workspace

_ICC = "application/vnd.iccprofile"
_MOST_STEM_BYTES = 200
_SCENE_STOPS = ("-1", "", "1", "2")  # negatives stand more light better than less


@dataclass(frozen=True)
class Download:
    """A file's name, media type and content."""

    name: str
    media_type: str
    content: bytes | Iterator[bytes]


def profile_name(profile: Profile, choices: Choices) -> str:
    """Return a file name such as `Epson_V850_Kodachrome_D50_v2.icc`."""
    return f"{_stem(profile.result.description, choices)}.icc"


def set_of_profiles(workspace: Workspace, choices: Choices) -> dict[str, Profile]:
    """Return, by file name, the chosen profile and those for media of the target's kind.

    A negative has one medium, so its set is of exposures in the camera.
    """
    own = workspace.profile(choices.of_target)
    if own.result.negative:
        others = [replace(choices, scene_exposure=stops) for stops in _SCENE_STOPS]
    else:
        kind = provenance_of(own).basis.kind
        alike = [name for name, each in MEDIA.items() if kind in (each.kind, "unknown")]
        uploaded = [each.number for each in workspace.of_kind("medium")]
        media = ["", *(name for name in alike if name != own.result.medium), *uploaded]
        others = [replace(choices, medium=each) for each in media]
    named: dict[str, Profile] = {}
    for profile in map(workspace.profile, dict.fromkeys([*others, choices])):
        name = profile_name(profile, choices)
        while timeless(named.get(name, profile).data) != timeless(profile.data):
            name = name.replace(".icc", "_2.icc")  # two media may have one name
        named[name] = profile
    return named


def is_for_lightroom(profile: Profile, choices: Choices) -> bool:
    """Whether the profile is handed over as a DCP."""
    return choices.program == LIGHTROOM and bool(
        profile.result.camera and not profile.result.negative
    )


def _profile(workspace: Workspace, choices: Choices) -> Download:
    profile = workspace.profile(choices)
    name = profile_name(profile, choices)
    if is_for_lightroom(profile, choices):
        from profilemaker.workflows.export import camera_profile  # imports SciPy

        content = camera_profile(profile.data, name)[0]
        return Download(f"{Path(name).stem}.dcp", "application/octet-stream", content)
    return Download(name, _ICC, profile.data)


def _restoring(workspace: Workspace, choices: Choices) -> Download:
    if workspace.restoring is None:
        raise UsageError("No picture has been restored yet.")
    description = describe_profile(workspace.restoring)["description"]
    return Download(f"{_stem(description, Choices())}.icc", _ICC, workspace.restoring)


def _pictures(workspace: Workspace, _: Choices) -> Download:
    if workspace.converting or not workspace.converted.is_dir():
        raise UsageError("The pictures have not been converted yet.")
    return Download("pictures.zip", "application/zip", zipped(workspace.converted))


def _glare_sheet(_: Workspace, __: Choices) -> Download:
    return Download("glare-sheet.pdf", "application/pdf", sheet_file("pdf"))


def _set(workspace: Workspace, choices: Choices) -> Download:
    content, profiles = BytesIO(), set_of_profiles(workspace, choices)
    with ZipFile(content, "w", ZIP_DEFLATED) as archive:
        for name, profile in profiles.items():
            archive.writestr(name, profile.data)
    scanner = workspace.profile(choices).result.description.rpartition(": ")[0]
    name = f"{_stem(f'{scanner} profiles', choices)}.zip"
    return Download(name, "application/zip", content.getvalue())


def _report(workspace: Workspace, choices: Choices) -> Download:
    profile = workspace.profile(choices)
    name = profile_name(profile, choices)
    result = profile.result
    warnings = tuple(
        Notice(each.code, page_words(each, workspace.folder)) for each in result.warnings
    )
    named = replace(profile, result=replace(result, profile=name, warnings=warnings))
    page = workspace.study(choices).scanner.report(named)
    return Download(f"{Path(name).stem}.html", "text/html", page.encode())


def _stem(words: str, choices: Choices) -> str:
    template = choices.profile_options.template
    suffix = "" if template == ProfileOptions.template else f"_{template}"
    # The signs of an exposure's stops are kept.
    slug = re.sub(r"[^\w.+-]+", "_", words).encode()[-_MOST_STEM_BYTES:].decode(errors="ignore")
    return slug.strip("_.-") + suffix


DOWNLOADS: dict[str, Callable[[Workspace, Choices], Download]] = {
    "profile.icc": _profile,
    "restoring.icc": _restoring,
    "pictures.zip": _pictures,
    "glare-sheet.pdf": _glare_sheet,
    "set.zip": _set,
    "report.html": _report,
}
