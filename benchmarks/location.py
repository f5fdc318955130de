"""How often charts are found, and whether a wrong grid is ever accepted.

python -m benchmarks.location DATA_FOLDER [PLACEMENTS [FIRST_SEED]]
"""

import sys
import time
from collections import Counter
from dataclasses import replace
from pathlib import Path

import numpy as np

from benchmarks.placements import MOST_OFFSET, printed_chart, scanned, worst_offset
from benchmarks.scan_changes import LARGE, LARGE_WIDTH, MOVES, TONES, enlarged
from profilemaker.charts.finding.locate import locate
from profilemaker.charts.from_scan import readings_from_scan
from profilemaker.charts.layouts import layouts_for
from profilemaker.errors import InputError
from profilemaker.formats.images.reading import Scan, is_image, read_image
from profilemaker.formats.tables.references import read_measurements
from sample_targets.rendering import Picture, quantised

REFERENCES = {
    "IT8.7/1": "references/faust/E131102.it8",
    "IT8.7/2": "references/monaco/MONR2022.12.28.txt",
    "Q60": "references/kodak-q60/R2200703.Q60",
    "ISO 12641-2": "spectra/targets/crystal-archive-R250715.cie",
    "HCT": "references/hutchcolor/0579.txt",
    "ColorChecker 24": "references/xrite-colorchecker/cc24_ref.cie",
    "ColorChecker SG": "references/xrite-colorchecker/ccsg_ref.cie",
    "DCPro": "references/lasersoft/D120104.txt",
}
TOLERANCE = 0.02  # of full scale


def find(scan, reference):
    return locate(scan, reference, layouts_for(reference.names))


def real_scan(data, name):
    """Return a real scan as a picture, its reference, and each patch's expected values.

    Those are ArgyllCMS's readings, or for the negative, which has none, our own.
    """
    reference_path, scan_path = sorted((data / "scans" / name).iterdir(), key=is_image)
    scan, reference = read_image(scan_path), read_measurements(reference_path)
    placement = find(scan, reference)
    argyll = data / "readings" / f"{name}.ti3"
    known = (
        read_measurements(argyll)
        if argyll.exists()
        else readings_from_scan(scan, reference, placement)
    )
    picture = Picture(scan.pixels / np.float32(scan.full_scale), placement.homography)
    return picture, reference, dict(zip(known.names, known.rgb, strict=True))


def share_read_right(picture, reference, expected, change):
    """The share of all patches that are within the tolerance after the named change."""
    tone = TONES.get(change, lambda values: values)
    if change in MOVES:
        picture = MOVES[change](picture, np.random.default_rng(0))
    pixels = quantised(tone(picture.pixels), np.uint16)
    scan = Scan(change, enlarged(pixels, LARGE_WIDTH) if change == LARGE else pixels, 65535)
    return share_within_tolerance(
        readings_from_scan(scan, reference, find(scan, reference)),
        {name: tone(rgb) for name, rgb in expected.items()},
    )


def share_within_tolerance(readings, expected):
    errors = np.abs(readings.rgb - [expected[name] for name in readings.names]).max(axis=1)
    return (errors <= TOLERANCE).sum() / len(expected)


def try_placement(reference, seed):
    """Return "found", "missed" or "wrong", the seconds it took, and what was done to the chart."""
    random = np.random.default_rng(seed)
    picture, boxes = printed_chart(reference, random)
    scan, homography, story = scanned(picture, random)
    start = time.process_time()
    try:
        placement = find(scan, reference)
    except InputError:
        outcome = "missed"
    else:
        outcome = "found" if placement.readable.mean() >= 0.95 else "missed"
        if worst_offset(placement, reference, homography, boxes) > MOST_OFFSET:
            outcome = "wrong"
    return outcome, time.process_time() - start, story


def is_impostor_refused(reference, other, seed):
    """Whether a scan of one chart is refused with another's reference, or with its own spoilt."""
    random = np.random.default_rng(seed)
    scan, _, _ = scanned(printed_chart(reference, random)[0], random)
    if other is reference:
        other = replace(reference, xyz=np.roll(reference.xyz, 1, axis=0))
    try:
        find(scan, other)
    except InputError:
        return True
    return False


def report_real_scans(data):
    folders = sorted((data / "scans").iterdir())
    names = [each.name for each in folders if not all(map(is_image, each.iterdir()))]  # of charts
    scans = [real_scan(data, name) for name in names]
    print(f"Patches within {TOLERANCE:.0%} of full scale:", *names, sep="  ")
    for change in (*MOVES, LARGE, *TONES):
        print(f"{change:30}", *(_share_or_refusal(*scan, change) for scan in scans), flush=True)


def _share_or_refusal(*arguments):
    try:
        return f"{share_read_right(*arguments):8.1%}"
    except InputError:
        return " refused"


def report_placements(references, count, first_seed):
    charts = list(references)
    outcomes, seconds = Counter(), []
    for seed in range(first_seed, first_seed + count):
        chart = charts[seed % len(charts)]
        outcome, taken, story = try_placement(references[chart], seed)
        outcomes[outcome] += 1
        seconds.append(taken)
        if outcome != "found":
            print(f"seed {seed}, {chart}, {story}: {outcome}", flush=True)
    print(f"{count} simulated placements:", dict(outcomes))
    print("CPU seconds: median {:.2f}, longest {:.2f}".format(*np.quantile(seconds, [0.5, 1])))


def report_impostors(references):
    # Each chart with its own reference spoilt, and with those of its neighbours in the list.
    charts = list(references)
    pairs = [(chart, charts[at - back]) for at, chart in enumerate(charts) for back in range(3)]
    accepted = [
        pair
        for seed, pair in enumerate(pairs)
        if not is_impostor_refused(*(references[chart] for chart in pair), seed)
    ]
    print(f"{len(pairs)} scans with a wrong reference: {len(accepted)} accepted", *accepted)


def main(data, count=320, first_seed=0):
    references = {chart: read_measurements(data / path) for chart, path in REFERENCES.items()}
    report_real_scans(data)
    report_placements(references, count, first_seed)
    report_impostors(references)


if __name__ == "__main__":
    main(Path(sys.argv[1]), *map(int, sys.argv[2:]))
