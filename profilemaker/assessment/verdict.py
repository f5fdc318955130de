"""The one verdict on a profile, which every interface shows, and why a poor one is poor."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from typing import Literal, TypeAlias

import numpy as np

from profilemaker.aliases import Array
from profilemaker.colorimetry.lab import xyz_to_lab
from profilemaker.colour_models.evidence import StatedErrors
from profilemaker.colour_models.interface import ProfileSpec
from profilemaker.errors import Notice, codes_of, either
from profilemaker.options import DEFAULT_PROFILE

Word: TypeAlias = Literal["excellent", "good", "fair", "rough", "poor", "doubtful"]

# The mean ΔE00 that each stays under. About 1 can just be seen; the other steps are FADGI's.
_GRADES: dict[Word, tuple[float, str]] = {
    "excellent": (1.0, "too small to see"),
    "good": (2.0, "visible only side by side"),
    "fair": (3.5, "visible on a careful look"),
    "rough": (5.0, "easy to see"),
    "poor": (np.inf, "obvious"),
}
_IF_RIGHT = "The figures hold only if the reference is right."
# The warnings under which no figure can be trusted, the gravest first.
DOUBTS = {
    "reference-contradicted": f"The reference is for another medium than you named. {_IF_RIGHT}",
    "batch-not-found": f"None of the references seems to be this target's. {_IF_RIGHT}",
    "other-batch": f"The reference may not be this target's. {_IF_RIGHT}",
    "film-and-print": (
        "Slides and prints are scanned in different light, and the target is of the other kind. "
        "The figures hold only if the scanner sees both alike."
    ),
    "narrow-target": "The target lacks many colours. The figures hold only for those that it has.",
}
# In L*a*b*. Matte paper's black is under 30, and every chart that is sold has chromas over 60.
_PALEST_BLACK, _DARKEST_WHITE, _LEAST_CHROMA = 40.0, 60.0, 25.0
# Mean ΔE00. FADGI's limit for three stars; sound scans give a half to a third of it at worst.
POOR_ERROR = 3.5
_FEW_PATCHES = 50
# The warnings that can account for such an error, the likeliest first.
_CAUSES = {
    "doubtful-sample": "a sample of the faded original is in doubt",
    "dye-nearly-gone": "a dye is nearly gone",
    "film-and-print": "the target and the medium are of different kinds",
    "poor-dyes": "the samples are not all on one simple medium",
    "wrong-target-medium": "the target is on another medium than was assumed",
    "other-batch": "the reference is not this target's",
    "noisy": "the readings are noisy",
    "too-processed": "the scan is too processed",
    "processed": "the scan was processed",
    "clipped": "patches are clipped",
    "dark": "the scan is too dark",
    "extrapolated-exposure": "the exposure is too far from the chart's",
}


@dataclass(frozen=True)
class Verdict:
    """How good a profile is, in a word and in a sentence."""

    word: Word
    heading: str  # such as "Probably good"
    sentence: str

    @property
    def tone(self) -> str:
        """Good, fair or poor, for a page's colours."""
        tones = {"excellent": "good", "good": "good", "poor": "poor"}
        return tones.get(self.word, "fair")

    def __str__(self) -> str:
        return f"{self.heading}. {self.sentence}"

    def at_best(self, word: Word | None) -> "Verdict":
        """Return the verdict with a worse grade in place of its own."""
        order = list(_GRADES)
        if self.word not in order or word not in order[order.index(self.word) + 1 :]:
            return self
        assert word is not None
        sentence = f"On other colours than these, expect an error that is {_GRADES[word][1]}."
        return replace(self, word=word, heading=word.capitalize(), sentence=sentence)


def grade(mean: float, p90: float = 0.0) -> Word:
    """Return the word for a mean ΔE00. As in FADGI, the 90th percentile may be twice the limit."""
    return next((word for word, (most, _) in _GRADES.items() if max(mean, p90 / 2) < most), "poor")


def visibility(mean: float) -> str:
    """Return how visible a mean ΔE00 is, as words to follow "is"."""
    return _GRADES[grade(mean)][1]


def judge(mean: float, p90: float | None, warnings: Sequence[Notice]) -> Verdict:
    """Return the verdict on an error. One that is only expected has no 90th percentile."""
    if doubt := next((text for code, text in DOUBTS.items() if code in codes_of(warnings)), None):
        return Verdict("doubtful", "Doubtful", doubt)
    word = grade(mean, p90 or 0)
    if p90 is None:
        sentence = f"Expect a colour error of about {mean:.1f} ΔE00, which is {visibility(mean)}."
        return Verdict(word, f"Probably {word}", sentence)
    rest = ", but some colours are further off" * (word != grade(mean))
    return Verdict(
        word, word.capitalize(), f"The typical colour error is {visibility(mean)}{rest}."
    )


def doubts_first(warnings: Sequence[Notice]) -> tuple[Notice, ...]:
    """Return each warning once, led by those that decide the verdict."""
    return tuple(sorted(dict.fromkeys(warnings), key=lambda each: each.code not in DOUBTS))


def narrow_target(xyz: Array) -> Iterator[Notice]:
    """Yield a warning if a target's colours leave much of a picture untested."""
    lab = xyz_to_lab(xyz)
    darkest, lightest, chroma = lab[:, 0].min(), lab[:, 0].max(), np.hypot(*lab.T[1:]).max()
    for is_narrow, kind, others in (
        (darkest > _PALEST_BLACK, f"light colours (L* {darkest:.0f} and over)", "Darker"),
        (lightest < _DARKEST_WHITE, f"dark colours (L* {lightest:.0f} and under)", "Lighter"),
        (chroma < _LEAST_CHROMA, "greyish colours", "Stronger"),
    ):
        if is_narrow:
            yield Notice(
                "narrow-target",
                f"The target has only {kind}, and the stated error holds only for those. {others} "
                "ones may be ten times as far off. Use a target that runs from black to white, "
                "with strong colours.",
            )
            return


def poor_profile(
    errors: StatedErrors, patches: int, spec: ProfileSpec, warnings: Sequence[Notice]
) -> Iterator[Notice]:
    """Yield a warning if the profile's stated error is easy to see. `warnings` are its others."""
    stated, options, template = errors.mean, spec.options, spec.template
    if stated < POOR_ERROR:
        return
    # Of an error that adds in quadrature, three quarters or more.
    from_table = errors.of_model < stated / 2
    lesser = [
        option
        for option, is_lesser in (
            (f"--template {template.name}", template.table == "matrix"),
            (f"--grid {options.grid}", options.grid < DEFAULT_PROFILE.grid),
            (f"--method {options.method}", options.method != DEFAULT_PROFILE.method),
            ("--no-correction", not options.correction),
        )
        if is_lesser
    ]
    known = next((words for code, words in _CAUSES.items() if code in codes_of(warnings)), None)
    if lesser and (from_table or not known):
        cause = either(
            f"{' or '.join(lesser)} cannot describe this scanner. Try the default",
            page="a matrix profile cannot describe this scanner. Choose a program that takes "
            "tables, such as “Any, or not sure”",
        )
    elif known:
        cause = f"{known}. See that warning"
    elif spec.samples:
        cause = (
            "these samples cannot settle so strong a fading. It still comes far closer than a "
            "faithful profile. Give all of --faded-black, --faded-white and --faded-grey if you can"
        )
    elif errors.expected is not None:
        cause = (
            "the scanner can hardly tell this medium's dyes apart, or they are wrong. Check the "
            "medium's samples, and the scanner's sensitivities"
        )
    elif patches < _FEW_PATCHES:
        cause = (
            f"the {patches} patches were lit unevenly, show glare, or do not go with the "
            "reference. Check those, or use a target with more patches"
        )
    else:
        cause = (
            "the reference is not the target's own, or the light was uneven. Check the reference "
            + either("and the overlay", page="and the green squares")
        )
    basis = "expected" if errors.expected is not None else "cross-validated"
    yield Notice(
        "poor-profile",
        f"This profile is poor: its {basis} error is {stated:.1f} ΔE00, where about 1 can be seen. "
        f"Most likely {cause}.",
    )
