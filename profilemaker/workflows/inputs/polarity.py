"""Whether a target is a negative or a positive, and the options that suit only one of them."""

from collections.abc import Sequence

from profilemaker.charts.colour_fit import is_negative
from profilemaker.charts.target import Target
from profilemaker.errors import InputError, UsageError, either
from profilemaker.options import TargetOptions
from profilemaker.workflows.inputs.request import Request

_UNSET = either("Leave the option out.", page="Set it back.")


def are_negatives(targets: Sequence[Target]) -> bool:
    """Whether some scans are of negatives. A mixture is refused."""
    kinds = {is_negative(each.readings.rgb, each.readings.xyz): each for each in targets}
    if len(kinds) > 1:
        raise InputError(
            f"{kinds[True].readings.source} is a colour negative, and "
            f"{kinds[False].readings.source} is a positive. Profile them separately.",
            code="wrong-polarity",
        )
    return True in kinds


def check_positive_target(source: str, options: TargetOptions) -> None:
    """Refuse the options for reading a negative."""
    given = {"--bracket": options.bracket, "--chart-base": options.chart_base}
    refuse_options(source, "is not a colour negative", {k: v is not None for k, v in given.items()})


def check_positive_request(source: str, request: Request) -> None:
    """Refuse the options for profiling a negative."""
    given = {
        "--scene-exposure": any(request.scene_exposures),
        "--film-base": request.options.film_base is not None,
    }
    refuse_options(source, "is not a colour negative", given)


def refuse_options(source: str, because: str, given: dict[str, bool]) -> None:
    """Refuse the first of some flags that was given."""
    for flag in filter(given.get, given):
        raise UsageError(f"{flag} does not apply: {source} {because}. {_UNSET}")


def not_for_negatives(name: str, what: str) -> InputError:
    """Return the error for a job that rests on a scanner's spectral model."""
    return InputError(
        f"{name}: this is a colour negative, which tells nothing of the scanner's sensitivities, "
        f"so it cannot give {what}. Use a slide or print target for that; `build` and `set` "
        "profile the negative's own film.",
        code="wrong-polarity",
    )
