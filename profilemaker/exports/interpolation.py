"""Reading a table as the programs that take it do."""

import numpy as np
from scipy.ndimage import map_coordinates

from profilemaker.aliases import Array


def trilinear(table: Array, places: Array) -> Array:
    """Return an (a, b, c, channels) table's values at (n, 3) places from 0 to 1."""
    indices = (places.clip(0, 1) * (np.array(table.shape[:3]) - 1)).T
    channels = np.moveaxis(table.astype(np.float64), -1, 0)
    return np.column_stack([map_coordinates(each, indices, order=1) for each in channels])
