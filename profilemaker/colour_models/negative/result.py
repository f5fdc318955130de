"""What is known of a negative's profile, beyond what is known of any."""

from dataclasses import dataclass
from math import log2

from profilemaker.stops import stops_text


@dataclass(frozen=True)
class NegativeResult:
    """The figures that only a negative's profile has.

    Attributes:
        scene_exposure: The stops of light in the camera that it is for, over the normal exposure.
        frame_stops: Those of each frame of the chart, as their densities show them.
        stops_from: For a bracket: "given", "file names" or "estimated".
        headroom: The stops above the chart's white that are kept apart.
        has_shoulder: Whether those are compressed, and not linear.
        white: The scene's luminance at the profile's white. A perfect white has 1.
        gamma: The scans' gamma, as given or as judged by the film's contrast.
        gains: How many times the chart's R, G and B the originals' are, by the scanner's exposure
            and the film base.
    """

    scene_exposure: float
    frame_stops: tuple[float, ...]
    stops_from: str | None
    headroom: float
    has_shoulder: bool
    white: float
    gamma: float
    gains: tuple[float, ...]

    @property
    def exposure_text(self) -> str:
        """The frames that the profile is for, in words."""
        normal = "the chart's exposure" if self.frame_stops == (0,) else "0 stops"
        if self.scene_exposure:
            return f"{stops_text([self.scene_exposure])} of light, counted from {normal}"
        return normal if self.frame_stops == (0,) else "the normal exposure (0 stops)"

    @property
    def highlights_text(self) -> str:
        """What becomes of the scene above the chart's white, in words."""
        if self.has_shoulder:
            return f"a shoulder holds {self.headroom:.0f} stops above the chart's white"
        if not self.headroom:
            return "clipped at the chart's white"
        darker = f", so pictures come out {log2(self.white):.0f} stops dark" * (self.white >= 2)
        return f"linear for {self.headroom:.1f} stops above the chart's white{darker}"

    @property
    def bracket_text(self) -> str | None:
        """The frames of a bracket, in words."""
        if self.stops_from is None:
            return None
        stops = ", ".join(f"{each:+.1f}" if round(each, 1) else "0" for each in self.frame_stops)
        source = {"given": "--bracket", "file names": "their names"}.get(self.stops_from)
        basis = f"starting from {source}" if source else "estimated"
        return f"{len(self.frame_stops)} frames that show {stops} stops ({basis})"
