"""Patch values from a scan, without making a profile."""

from collections.abc import Sequence
from dataclasses import replace

from profilemaker.aliases import StrPath
from profilemaker.charts.combining import combine
from profilemaker.charts.from_scan import clipping_warning
from profilemaker.charts.target import Target
from profilemaker.formats.tables.ti3 import ti3_text
from profilemaker.optics.light import Picture
from profilemaker.outputs.kinds import OVERLAY, READINGS
from profilemaker.outputs.writing import check_outputs, overlay_file
from profilemaker.workflows.inputs.target import (
    ChartInput,
    ReferenceInput,
    ScanInput,
    input_files,
    load_each,
)


def read(
    scan: ScanInput,
    reference: ReferenceInput | None = None,
    *,
    output: StrPath | None = None,
    chart: ChartInput | None = None,
    corners: Sequence[float] | None = None,
    overlay: StrPath | None = None,
    overwrite: bool = False,
    glare: Picture | None = None,
    flat: Picture | None = None,
) -> Target:
    """Find the chart in a scan and read its patches. The result stands for both in any other call.

    Args:
        scan, reference: As for `characterise`.
        output: An ArgyllCMS .ti3 file to write.
        chart: A built-in chart's name or a .cht file, or a list with one for each page.
        glare, flat: As in `TargetOptions`. The readings are corrected; a .ti3 keeps no more of it.
        corners: x and y, in pixels, of the four outer corners of the block of patches or of the
            fiducial marks, in any order.
        overlay, overwrite: As for `build`.

    Example:
        >>> read("sample_targets/slide.png", "sample_targets/slide.txt").readings.rgb.shape
        (288, 3)
    """
    outputs = check_outputs(
        [(output, READINGS), (overlay, OVERLAY)],
        [*input_files(scan, reference, chart), glare, flat],
        overwrite=overwrite,
    )
    scans = load_each((scan, reference), chart=chart, corners=corners)
    if glare is not None or flat is not None:
        from profilemaker.workflows.inputs.optics import with_optics

        scans = with_optics(scans, glare, flat)
    target = combine(scans)
    readings, files = target.readings, overlay_file(overlay, target)
    if output:
        files[output] = ti3_text(
            readings.names,
            readings.rgb,
            readings.xyz,
            spectra=readings.spectra,
            spread=readings.spread,
            densities=readings.densities,
            header=readings.header,
        )
    replaced = outputs.write(files)
    if clipping := clipping_warning(readings):
        readings = replace(readings, warnings=(*readings.warnings, clipping))
    return replace(target, readings=readings, replaced=replaced)
