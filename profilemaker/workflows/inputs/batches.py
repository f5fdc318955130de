"""The reference that a scan picks from a folder or a zip file."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

from profilemaker.aliases import Array, StrPath
from profilemaker.charts.batches import best_batch, distinct_batches, products
from profilemaker.charts.finding.locate import locate_any
from profilemaker.charts.from_scan import readings_from_scan
from profilemaker.charts.provenance import ReferenceMatch
from profilemaker.errors import InputError
from profilemaker.formats.folders import table_contents
from profilemaker.formats.images.scan import Scan
from profilemaker.formats.tables.reading import parse_table
from profilemaker.formats.tables.references import table_measurements
from profilemaker.formats.tables.table import Measurements
from profilemaker.workflows.inputs.chart import Page, pages_of


@dataclass(frozen=True, eq=False)
class Batches:
    """The references in a folder or a zip file that have a chart."""

    source: str
    references: Sequence[Measurements]
    charts: Sequence[Page]  # those that the user names

    def best_for(self, scan: Scan, corners: Array | None) -> tuple[Measurements, ReferenceMatch]:
        """Find the chart with any kind of reference, then choose among those with its patches."""
        kinds = [
            replace(each, source=f"any reference in {self.source}")
            for each in products(self.references)
        ]
        choices = [
            (kind, layout)
            for kind in kinds
            for page in pages_of(kind, self.charts)
            for layout in page
        ]
        placement = locate_any(scan, choices, corners)
        return best_batch(readings_from_scan(scan, placement.reference, placement), self.references)


def load_batches(path: StrPath, charts: Sequence[Page]) -> Batches:
    """Read every reference. Other files are passed over, and so are a scanner's own readings."""
    references, errors = [], []
    for name, content in table_contents(path):
        try:
            table = table_measurements(parse_table(name, content))
            pages_of(table, charts)
        except InputError as error:
            errors.append((len(content), error))
        else:
            if table.rgb is None or table.header.get("DEVICE_CLASS", "").upper() != "INPUT":
                references.append(table)
    if not references:
        advice = ". Give the reference file that came with the target."
        size, largest = max(errors, key=lambda pair: pair[0], default=(0, None))
        raise InputError(
            f"{path}: it holds no reference of {'this' if charts else 'a built-in'} chart"
            + (f". Its largest table, {largest.with_flags}" if largest and size else advice),
            code="wrong-reference",
        )
    # Vendors put the reference at the top, and other forms of it in folders below.
    references.sort(
        key=lambda each: (
            each.source.replace("\\", "/").count("/"),
            each.spectra is None,
            each.densities is None,
        )
    )
    return Batches(str(path), distinct_batches(references), charts)
