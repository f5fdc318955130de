"""Verdicts with the wrong reference: python -m benchmarks.verdicts DATA_FOLDER

Each real Q-60 scan is profiled with every one of Kodak's batches, and judged by its own.
"""

from collections import defaultdict
from contextlib import suppress

import profilemaker
from benchmarks.common import arguments, mean_error
from profilemaker.formats.images.reading import read_image
from profilemaker.icc.engine import profile_lab

_SCANS = ("q60e3-slide", "q60r1-clipped", "q60r1-hp-j3600")
_MISLEADING = 2.5  # mean ΔE00


def main() -> None:
    """Print how many profiles get each verdict, and how far off those are."""
    with arguments(__doc__, _SCANS) as given:
        for name in given.parts:
            own, path = sorted(
                (given.data / "scans" / name).iterdir(), key=lambda p: p.stem == "scan"
            )
            scan, right, errors = read_image(path), profilemaker.read(path, own), defaultdict(list)
            for batch in sorted((given.data / "references" / "kodak-batches").iterdir()):
                with suppress(profilemaker.InputError):  # another kind of target
                    target = profilemaker.read(scan, batch, corners=right.corners)
                    profile = profilemaker.characterise(target).profile()
                    lab = profile_lab(profile.data, right.readings.rgb, source=name)
                    kind = "its own" if batch.stem.lower() == own.stem.lower() else "another"
                    errors[kind, profile.result.verdict].append(mean_error(lab, right.readings.xyz))
            for (kind, verdict), each in sorted(errors.items()):
                misleading = sum(error > _MISLEADING for error in each)
                print(
                    f"{name:16}{kind:9}{verdict:10}{len(each):3}: {min(each):.1f} to "
                    f"{max(each):.1f} off, {misleading} over {_MISLEADING}"
                )


if __name__ == "__main__":
    main()
