"""Saying plainly that a profile is poor, and why that is likeliest."""

from collections.abc import Iterator, Sequence

from profilemaker.colour_models.evidence import StatedErrors
from profilemaker.colour_models.interface import ProfileSpec
from profilemaker.errors import Notice, codes_of
from profilemaker.options import DEFAULT_PROFILE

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
        cause = f"{' or '.join(lesser)} cannot describe this scanner. Try the default"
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
            "the target was lit unevenly, or the reference is not its own. Check the overlay and "
            "the reference"
        )
    basis = "expected" if errors.expected is not None else "cross-validated"
    yield Notice(
        "poor-profile",
        f"This profile is poor: its {basis} error is {stated:.1f} ΔE00, where about 1 can be seen. "
        f"Most likely {cause}.",
    )
