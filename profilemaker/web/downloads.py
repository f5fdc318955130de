"""The files that the page hands over: a profile, a zip of the set, and the report."""

import re
from collections.abc import Callable
from dataclasses import dataclass, replace
from io import BytesIO
from pathlib import Path
from zipfile import ZIP_DEFLATED, ZipFile

from profilemaker import Notice, Profile, ProfileOptions
from profilemaker.profile import provenance_of
from profilemaker.web.choices import Choices
from profilemaker.web.controls import MEDIA
from profilemaker.web.wording import page_words
from profilemaker.web.workspace import Workspace

_MOST_STEM_BYTES = 200
_SCENE_STOPS = ("-1", "", "1", "2")  # negatives stand more light better than less


@dataclass(frozen=True)
class Download:
    """A file's name, media type and content."""

    name: str
    media_type: str
    content: bytes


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
    profiles = [workspace.profile(each) for each in (*others, choices)]
    return {profile_name(each, choices): each for each in profiles}


def _profile(workspace: Workspace, choices: Choices) -> Download:
    profile = workspace.profile(choices)
    return Download(profile_name(profile, choices), "application/vnd.iccprofile", profile.data)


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
    "set.zip": _set,
    "report.html": _report,
}
