"""What the page may ask of its workspace. Each answer is plain data, for JSON."""

from collections.abc import Callable, Iterable, Mapping
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any, TypeAlias

from profilemaker import ChartNotFoundError, install
from profilemaker.media.library import title_of
from profilemaker.profile import provenance_of
from profilemaker.web.choices import Choices, command_line, option
from profilemaker.web.controls import MEDIA, PROGRAMS, other_names
from profilemaker.web.downloads import profile_name, set_of_profiles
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
    }


def _target(workspace: Workspace, choices: Choices, _: Mapping[str, Any]) -> Json:
    """The chart as it was found, and the media that go with it."""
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
        "Accuracy": accuracy(result),
    }
    return {
        "picture": overlay and png_address(overlay),
        "shown": _scan_named(readings.source, scans),
        "corners": target.corners,
        "facts": [(label, *_said([fact], workspace)) for label, fact in facts.items() if fact],
        "warnings": _said(scanner.warnings, workspace),
        "own": title,
        "kind": "negative" if result.negative else provenance_of(own).basis.kind,
        "media": [
            {"id": name, "title": each.title, "kind": each.kind, "also": other_names(each)}
            for name, each in MEDIA.items()
            if name != result.medium and not result.negative
        ],
    }


def _profile(workspace: Workspace, choices: Choices, _: Mapping[str, Any]) -> Json:
    """How good the chosen profile is, and how to use it."""
    profile = workspace.profile(choices)
    of_target = workspace.study(choices).scanner.warnings
    result, name = profile.result, profile_name(profile, choices)
    return {
        "verdict": verdict(result),
        "warnings": _said((each for each in result.warnings if each not in of_target), workspace),
        "description": result.description,
        "file": name,
        "how": PROGRAMS[choices.program].how,
        "command": _command(workspace, choices, name),
    }


def estimate(workspace: Workspace, choices: Choices) -> Json:
    """Return the verdict on another medium in the list, or nothing if the target has changed."""
    profile = workspace.profile_ahead(choices)
    return {"verdict": verdict(profile.result)} if profile else {}


def _picture(workspace: Workspace, choices: Choices, asked: Mapping[str, Any]) -> Json:
    """A scan or a photograph: `as_scanned`, `brightened`, or else through the chosen profile."""
    preview = workspace.preview(asked.get("file"))
    if asked.get("look") == "brightened":
        pixels = brightened(preview.pixels)
    elif asked.get("look") == "as_scanned":
        pixels = preview.pixels
    else:
        pixels = workspace.profile(choices).apply(preview.pixels)
    return {"picture": pixels_address(pixels), "size": preview.size}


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
    workspace.remove(str(asked.get("file")))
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
    for chart in workspace.of_kind("chart") if study.options.chart else ():
        words += ["--chart", _argument(chart.path)]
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
    "picture": _picture,
    "set": _set,
    "install": _install,
    "remove": _remove,
}
