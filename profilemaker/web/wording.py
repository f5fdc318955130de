"""The API's messages and results, in the page's terms."""

import os
import re
from pathlib import Path
from typing import Any

from profilemaker import BuildResult
from profilemaker.assessment.result import verdict_on
from profilemaker.assessment.verdict import visibility
from profilemaker.errors import Message
from profilemaker.media.library import title_of
from profilemaker.web.controls import CONTROLS

# What the page has in place of each option. Any other is only on the command line.
_NAMES = {
    "--medium": "the film or paper",
    "--corners": "the corners",
    "--glare": "the glare sheet",
    "--flat": "“Blank” (in step 1)",
    "--assign": "“Only tag them”",
    "--to": "“Colour space”",
    "--restore": "“Restore faded colours”",
    **{f"--faded-{each}": f"“{each.capitalize()}”" for each in ("black", "white", "grey")},
    **{each.flag: f"“{each.label}” (under More options)" for each in CONTROLS.values()},
}


def page_words(message: object, folder: Path) -> str:
    """Return a message with controls for its options, and the user's file names for its paths."""
    text = str(message)
    if isinstance(message, Message):
        text = message.worded(
            lambda flag: _NAMES.get(flag, f"the command line’s {flag}"), on_page=True
        )
    text = re.sub(r"^the (?=profile\b)", "The ", text)  # what a profile with no file is called
    return re.sub(re.escape(f"{folder}{os.sep}") + r"\w+" + re.escape(os.sep), "", text)


def mean_error(result: BuildResult) -> float:
    """Return the error to expect on the profile's own medium."""
    if result.expected_error is not None:
        return result.expected_error
    assert result.cross_validated is not None
    return result.cross_validated.mean


def accuracy(result: BuildResult) -> str:
    """Return a few words on how well a target's own profile fits it."""
    mean = mean_error(result)
    return (
        f"typically {mean:.1f} ΔE00 off, which is {visibility(mean)}. ΔE00 measures how different "
        "two colours look; about 1 can just be seen"
    )


def verdict(result: BuildResult) -> dict[str, Any]:
    """Return how good a profile is, for the page."""
    mean, tested = mean_error(result), result.cross_validated
    judged = verdict_on(result)
    if result.expected_error is None and tested:
        basis = (
            f"Each of the target’s {result.patches} patches was tested on a profile made without "
            "it. The figures hold for originals like the target, scanned with the same settings."
        )
        if result.negative:
            basis += " A negative’s profile gives the scene’s colours, not the look of a print."
        tiles = [
            (f"{mean:.2f}", "Typical error, ΔE00"),
            (f"{tested.p90:.2f}", "9 in 10 patches within"),
            (f"{tested.max:.2f}", "Worst patch"),
        ]
    else:
        basis = (
            "This is an estimate. The profile comes from a model of your scanner and the dyes of "
            f"{title_of(result.medium)}, and was not tested on it."
        )
        tiles = [(f"≈ {mean:.1f}", "Expected error, ΔE00")]
        if result.has_gain:
            tiles.append((f"≈ {result.gain:.1f}", "The target’s own profile would be off by"))
        elif result.gain is not None:
            tiles.append(("None", "Gain over the target’s own profile"))
    if result.glare is None:
        basis += (
            " In a picture, glare can cost more than this; a glare sheet (step 1) takes it out."
        )
    is_warned = bool(result.warnings) and judged.word != "doubtful"
    return {
        "word": judged.heading + ", with warnings" * is_warned + ".",
        "tone": judged.tone,
        "headline": judged.sentence,
        "basis": basis,
        "tiles": tiles,
        "figure": f"{'' if result.expected_error is None else '≈ '}{mean:.1f}",
    }
