"""What the page may ask of its workspace. Each answer is plain data, for JSON."""

from collections.abc import Callable, Iterable, Mapping
from dataclasses import replace
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any, TypeAlias

from profilemaker import ChartNotFoundError, Profile, install
from profilemaker.assessment.verdict import doubts_first
from profilemaker.icc.reader import describe_profile
from profilemaker.media.library import title_of
from profilemaker.profile import provenance_of
from profilemaker.web.album import shown
from profilemaker.web.choices import Choices, Edit, command_line, conflicts, option, parse_edit
from profilemaker.web.controls import CONTROLS, LIGHTROOM, MEDIA, PROGRAMS, other_names
from profilemaker.web.converting import Outcome
from profilemaker.web.downloads import is_for_lightroom, profile_name, set_of_profiles
from profilemaker.web.previews import brightened, pixels_address, png_address
from profilemaker.web.uploads import Upload
from profilemaker.web.wording import accuracy, page_words, verdict
from profilemaker.web.workspace import Workspace

Json: TypeAlias = dict[str, Any]
Answer: TypeAlias = Callable[[Workspace, Choices, Mapping[str, Any]], Json]


def described(upload: Upload) -> Json:
    """Return what the page shows of a file."""
    path = upload.path
    return {
        "id": upload.number,
        "kind": upload.kind,
        "name": path.name,
        "size": path.stat().st_size,
        "folder": "/".join(upload.folder),
    }


def _target(workspace: Workspace, choices: Choices, _: Mapping[str, Any]) -> Json:
    """The chart as it was found, and the media that go with it."""
    if given := workspace.given_profile(choices):
        return _given(given)
    scans = workspace.of_kind("scan")
    try:
        scanner = workspace.study(choices).scanner
    except ChartNotFoundError as error:
        lost = _scan_named(error.with_flags, scans)
        return {"problem": page_words(error, workspace.folder), "lost": lost}
    own = workspace.profile(choices.of_target)
    target, result = scanner.target, own.result
    assert target is not None
    overlay, readings = target.overlay_png(), target.readings
    title = "Colour negative" if result.negative else title_of(result.medium)
    facts = {
        "Chart": target.chart and f"{target.chart}, {target.placement}",
        "Patches": f"{result.patches} read",
        "Scans": readings.repeatability,
        "Reference": readings.reference_match,
        "Batch": readings.header.get("SERIAL", "")[:200],
        "Made of": f"{title} ({result.target_medium_reason})"[:200],
        "Camera": result.camera,
        "Accuracy": accuracy(result),
        "Glare": result.glare,
        "Light": result.falloff and f"falls off by {result.falloff:.0%}, which is evened out",
    }
    left_out = readings.repeatability.left_out if readings.repeatability else ()
    return {
        "picture": overlay and png_address(overlay),
        "shown": _scan_named(readings.source, scans),
        "corners": target.corners,
        "facts": [(label, *_said([fact], workspace)) for label, fact in facts.items() if fact],
        "left_out": [each.number for each in scans if str(each.path) in left_out],
        "warnings": _said(doubts_first(scanner.warnings), workspace),
        "own": title,
        "medium": result.medium,
        "kind": _kind(own),
        "media": [
            {"id": name, "title": each.title, "kind": each.kind, "also": other_names(each)}
            for name, each in MEDIA.items()
            if name != result.medium and not result.negative
        ],
    }


def _given(profile: Profile) -> Json:
    facts, is_negative = describe_profile(profile.data), profile.result.medium == "negative"
    return {
        "is_given": True,
        "can_rebuild": "targ" in facts["tags"] or "CIED" in facts["tags"],
        "facts": [("Profile", facts["description"][:200]), ("Made", facts["created"][:10])],
        "own": facts["description"][:200],
        "kind": "negative" if is_negative else "unknown",
        "media": [],
    }


def _kind(own: Profile) -> str:
    return "negative" if own.result.negative else provenance_of(own).basis.kind


def _corners(workspace: Workspace, choices: Choices, asked: Mapping[str, Any]) -> Json:
    return {"corners": workspace.corners_of(workspace.picture(asked.get("file")), choices)}


def _profile(workspace: Workspace, choices: Choices, _: Mapping[str, Any]) -> Json:
    """How good the chosen profile is, and how to use it."""
    profile = workspace.profile(choices)
    of_target = workspace.study(choices).scanner.warnings
    result, name = profile.result, profile_name(profile, choices)
    warnings, command = (
        [each for each in result.warnings if each not in of_target],
        _command(workspace, choices, name),
    )
    notes = conflicts(choices, _kind(workspace.profile(choices.of_target)), bool(result.camera))
    for each in (each for each in result.warnings if each.code == "no-effect"):
        idle = (key for key, control in CONTROLS.items() if control.flag in each.flags)
        notes |= dict.fromkeys(idle, page_words(each, workspace.folder))
    if is_dcp := is_for_lightroom(profile, choices):
        from profilemaker.workflows.export import camera_profile  # imports SciPy

        warnings += camera_profile(profile.data, name)[1].warnings
        command += " && " + command_line(["profilemaker", "export", name, "-o", f"{name[:-4]}.dcp"])
    is_misfit = choices.program == LIGHTROOM and not is_dcp
    return {
        "verdict": verdict(result),
        "notes": notes,
        "is_dcp": is_dcp,
        "warnings": _said(warnings, workspace),
        "description": result.description,
        "file": name,
        "how": notes["program"] if is_misfit else PROGRAMS[choices.program].how,
        "command": command,
    }


def estimate(workspace: Workspace, choices: Choices) -> Json:
    """Return the verdict on another medium in the list, or nothing if the target has changed."""
    profile = workspace.profile_ahead(choices)
    return {"verdict": verdict(profile.result)} if profile else {}


def _picture(workspace: Workspace, choices: Choices, asked: Mapping[str, Any]) -> Json:
    """A scan or a photograph: `as_scanned`, `brightened`, or else through the chosen profile."""
    number, look = asked.get("file"), asked.get("look")
    if look == "brightened":
        preview = workspace.preview(number)
        return {"picture": pixels_address(brightened(preview.pixels)), "size": preview.size}
    album, picture = workspace.album(choices), workspace.picture(number)
    preview = workspace.preview(number, album.plain.shot)
    if look == "as_scanned":
        return {"picture": pixels_address(preview.pixels), "size": preview.size}
    own = album.treatment(picture, edits_of(workspace, asked), workspace.progress)
    notes, warnings = album.remarks(picture, own) if picture.kind == "photograph" else ((), ())
    return {
        "picture": pixels_address(shown(preview, own)),
        "size": preview.size,
        "is_restored": bool(own.retouch and own.retouch.fading),
        **_remarks(workspace, notes, warnings),
    }


def _thumbnail(workspace: Workspace, choices: Choices, asked: Mapping[str, Any]) -> Json:
    """One of the contact sheet's pictures."""
    album, picture = workspace.album(choices), workspace.picture(asked.get("file"))
    own = album.treatment(picture, edits_of(workspace, asked), workspace.progress)
    pixels = album.thumbnail(picture, own)
    return {"picture": pixels_address(pixels), **_remarks(workspace, *album.remarks(picture, own))}


def _restoring(workspace: Workspace, choices: Choices, asked: Mapping[str, Any]) -> Json:
    """Get a picture's own profile ready to download: the edits are too long for an address."""
    album, picture = workspace.album(choices), workspace.picture(asked.get("file"))
    edits = edits_of(workspace, asked)
    # Its lightness is this picture's alone, and the profile is for all that faded alike.
    edits = {each: replace(edit, scene_exposure=None) for each, edit in edits.items()}
    workspace.restoring = album.treatment(picture, edits, workspace.progress).own_profile
    return {}


def edits_of(workspace: Workspace, asked: Mapping[str, Any]) -> dict[Upload, Edit]:
    """Return every photograph's edit."""
    pictures = {each.number: each for each in workspace.of_kind("photograph")}
    return {each: parse_edit(asked, number, pictures) for number, each in pictures.items()}


def conversion_answer(workspace: Workspace, outcomes: Iterable[Outcome]) -> Json:
    """Return what is to stand beside each converted picture."""
    return {
        "pictures": {
            each.picture.number: {"problem": page_words(each.error, workspace.folder)}
            if each.error
            else _remarks(workspace, each.notes, each.warnings)
            for each in outcomes
        }
    }


def _remarks(workspace: Workspace, notes: Iterable[str], warnings: Iterable[str]) -> Json:
    sentences = [f"{note[0].upper()}{note[1:]}." for note in notes]
    return {"notes": sentences, "warnings": _said(warnings, workspace)}


def _set(workspace: Workspace, choices: Choices, _: Mapping[str, Any]) -> Json:
    """Make the set while the page can show progress, so that its download starts at once."""
    return {"count": len(set_of_profiles(workspace, choices))}


def _install(workspace: Workspace, choices: Choices, asked: Mapping[str, Any]) -> Json:
    """Install the chosen profile. Another of its name is replaced only if the page says so."""
    profile = workspace.profile(choices)
    with TemporaryDirectory(dir=workspace.folder) as folder:
        path = Path(folder, profile_name(profile, choices))
        profile.save(path)
        (planned,) = install(path, overwrite=True, dry_run=True)
        is_taken = planned.action == "replaced" and asked.get("replace") is not True
        if not is_taken:
            install(path, overwrite=planned.action == "replaced")
    return {
        "action": "taken" if is_taken else planned.action,
        "file": planned.destination.name,
        "folder": str(planned.destination.parent),
    }


def _remove(workspace: Workspace, _: Choices, asked: Mapping[str, Any]) -> Json:
    files = asked.get("files")
    for number in files if isinstance(files, list) else [asked.get("file")]:
        workspace.remove(str(number))
    return {}


def _scan_named(text: str, scans: list[Upload]) -> str | None:
    named = [each for each in scans if str(each.path) in text] or scans
    return named[0].number if named else None


def _command(workspace: Workspace, choices: Choices, output: str) -> str:
    study, medium = workspace.study(choices), workspace.medium(choices)
    words = ["profilemaker", "build"]
    for path in study.files:
        if path.is_dir():  # the user has no such folder, so name the file that was chosen from it
            path = Path(
                Path(workspace.profile(choices).result.reference or "").relative_to(path).parts[0]
            )
        words.append(_argument(path))
    for chart in study.options.chart if isinstance(study.options.chart, list) else ():
        words += ["--chart", _argument(Path(chart))]
    for flag, file in (("--glare", study.options.glare), ("--flat", study.options.flat)):
        words += [flag, _argument(file)] if isinstance(file, Path) else []
    if corners := study.options.corners:
        words += option("--corners", ",".join(f"{each:.0f}" for each in corners))
    if medium:
        words += ["--medium", _argument(Path(medium))]
    return command_line([*words, *choices.flags, "-o", output])


def _argument(path: Path) -> str:
    return f"./{path.name}" if path.name.startswith("-") else path.name


def _said(messages: Iterable[Any], workspace: Workspace) -> list[str]:
    return [page_words(each, workspace.folder) for each in dict.fromkeys(messages)]


ANSWERS: dict[str, Answer] = {
    "target": _target,
    "profile": _profile,
    "corners": _corners,
    "picture": _picture,
    "thumbnail": _thumbnail,
    "restoring": _restoring,
    "set": _set,
    "install": _install,
    "remove": _remove,
}
