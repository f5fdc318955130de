"""A colour model's colours at the nodes of a profile's grid."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Protocol

import numpy as np

from profilemaker.aliases import Array, Mask
from profilemaker.colorimetry.lab import bradford, lab_to_xyz, xyz_to_lab
from profilemaker.colorimetry.viewing import Viewing
from profilemaker.icc.profile import ColourTable
from profilemaker.media.inversion import Inversion
from profilemaker.table.grid import Grid
from profilemaker.table.smoothing import smoothed

# The cost of moving a node, beside that of the same error in a grey.
_RIDGE = 0.3


@dataclass(frozen=True, eq=False)
class Prediction:
    """The colours of some device values."""

    xyz: Array  # (viewings, n, 3), adapted to D50
    inversion: Inversion | None = None  # the spectra that POCS found, if it had a part
    producible: Mask | None = None  # which of them an original can have, if the model can tell
    exact: Mask | None = None  # (viewings, n) which must keep their colours, as samples do
    flat: Mask | None = None  # which lie on a toe or a shoulder


class Predictor(Protocol):
    """What a table needs of a colour model."""

    def predict(self, rgb: Array, viewings: Sequence[Viewing]) -> Prediction:
        """Return the colours of (n, 3) device values under each viewing."""
        ...

    def white(self, viewing: Viewing) -> Array:
        """Return the XYZ of the original's white."""
        ...


@dataclass(frozen=True)
class PocsRounds:
    """How many rounds of projections the nodes of a grid took."""

    nodes: int
    mean_iterations: float
    max_iterations: int


@dataclass(frozen=True, eq=False)
class Table:
    """The colours under one light, and how POCS fared, if it had a part."""

    viewing: Viewing
    colours: ColourTable
    pocs: PocsRounds | None
    unmet_share: float | None


def tabulate(model: Predictor, grid: Grid, viewings: Sequence[Viewing]) -> Iterator[Table]:
    """Yield a table for each viewing. They share one inversion."""
    nodes, samples = (model.predict(rgb, viewings) for rgb in (grid.rgb, grid.samples))
    producible = grid.holding(grid.samples) if nodes.producible is None else nodes.producible
    pocs = unmet_share = None
    if nodes.inversion is not None:
        rounds = nodes.inversion.iterations
        pocs = PocsRounds(len(rounds), float(rounds.mean()), int(rounds.max()))
        unmet_share = float(1 - producible.mean())
    for light, viewing in enumerate(viewings):
        exact, of_samples = None if nodes.exact is None else nodes.exact[light], samples.xyz[light]
        cube = smoothed(grid, nodes.xyz[light], producible, exact, nodes.flat)
        cube = _through_greys(grid, cube, of_samples)
        adaptation = None if viewing.is_standard else bradford(viewing.white)
        colours = ColourTable(
            grid.curves,
            cube,
            model.white(viewing),
            adaptation,
            grid.samples,
            of_samples,
            grid.falling,
        )
        yield Table(viewing, colours, pocs, unmet_share)


def _through_greys(grid: Grid, cube: Array, of_samples: Array) -> Array:
    """Move the a* and b* of the nodes round the grid's greys, so that they come out as wanted.

    Where a cell spans much colour, which bends within it, greys show that first.
    """
    if not grid.greys:
        return cube
    nodes, shares = grid.tetrahedra(grid.samples[grid.greys])
    used, columns = np.unique(nodes, return_inverse=True)
    mixing = np.zeros((len(nodes), len(used)))
    np.put_along_axis(mixing, columns.reshape(nodes.shape), shares, axis=1)
    moved = cube.reshape(-1, 3).copy()
    lab = xyz_to_lab(moved[used])
    errors = (xyz_to_lab(of_samples[grid.greys]) - mixing @ lab)[:, 1:]
    lab[:, 1:] += np.linalg.solve(mixing.T @ mixing + _RIDGE * np.eye(len(used)), mixing.T @ errors)
    moved[used] = lab_to_xyz(lab)
    return moved.reshape(cube.shape)
