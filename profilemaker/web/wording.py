"""The API's messages and results, in the page's terms."""

import os
import re
from pathlib import Path
from typing import Any

from profilemaker import BuildResult, InputError
from profilemaker.assessment.result import verdict_on
from profilemaker.assessment.verdict import visibility
from profilemaker.media.library import title_of
from profilemaker.web.controls import CONTROLS

# Advice that only a command line can follow, and the page's own.
_ADVICE = {
    r"give --corners or --chart": "place the chart’s corners yourself",
    r"Give the outer corners of the block of patches, and this": (
        "Put them on the outer corners of the block of patches, and use this"
    ),
    r"^--corners: these": "These",
    r"its \.cht file with --chart": "its .cht file too",
    r"name a built-in medium \(see `profilemaker media`\)": "choose one from the list",
    r"; a lamp goes with --illuminant or --lamp": "",
    r"; for several targets, use `profilemaker scanner`": "",
    r"Give --lamp with the target: .*": "If you know it, set --lamp.",
    r"^leds:.*(?= in nm).*": (
        f"“{CONTROLS['leds'].label}” takes three numbers in nm, such as 653, 527, 466."
    ),
    r"--template \S+ (cannot describe this scanner)\. Try the default": (
        r"a matrix profile \1. Choose a program that takes tables, such as “Any, or not sure”"
    ),
    r"--lamp \S+ has no effect": "--lamp has no effect",
    r"Check the overlay": "Check the green squares",
    r"Give a shorter description": "Give the scanner a shorter name",
    r"\bLeave the option out": "Set it back",
    r"\bgive(?= --)": "set",
    r"\bGive(?= --)": "Set",
}
_FLAGS = {
    "--medium": "The film or paper",
    "--corners": "the corners",
    "--chart": "The .cht files",
    **{each.flag: f"“{each.label}” (under More options)" for each in CONTROLS.values()},
}
_FLAG = re.compile(r"(?<![^\s(])--[a-z]+(?:-[a-z]+)*(?![\w-]|\.\w)")


def page_words(message: object, folder: Path) -> str:
    """Return a message with the user's file names for paths, and the page's controls for flags."""
    text = message.with_flags if isinstance(message, InputError) else str(message)
    for pattern, words in _ADVICE.items():
        text = re.sub(pattern, words, text)
    text = _FLAG.sub(lambda flag: _FLAGS.get(flag[0], f"the command line’s {flag[0]}"), text)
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
    return f"typically {mean:.1f} ΔE00 off, which is {visibility(mean)}"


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
            " In a picture, glare can cost more than this; the command line’s --glare takes it out."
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
