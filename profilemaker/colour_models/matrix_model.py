"""The plainest empirical model, a gamma and a matrix. It is right for colour-managed scans."""

from dataclasses import dataclass, replace

import numpy as np

from profilemaker.aliases import Array, Indices
from profilemaker.charts.clipping import ceilings, full_scale
from profilemaker.colorimetry.difference import local_metric
from profilemaker.colorimetry.lab import lab_slopes, xyz_to_lab

_GAMMAS = np.linspace(1.0, 3.0, 11)
_RIDGE = 1e-2


@dataclass(frozen=True, eq=False)
class MatrixModel:
    """xyz = [(rgb / scale) ** gamma, 1] @ matrix, with the least-squares problem behind it."""

    gamma: float
    scale: float  # where the device values end
    matrix: Array  # (4, 3)
    equations: Array  # (patches, 3, 13), weighted: 12 coefficients and the wanted value
    ceilings: Array  # (3,) the device values at which the channels clip

    def xyz(self, rgb: Array) -> Array:
        """Return the colours of (n, 3) device values."""
        xyz: Array = np.maximum(rgb / self.scale, 0) ** self.gamma @ self.matrix[:3]
        xyz += self.matrix[3]
        return xyz

    def without(self, rows: Indices) -> "MatrixModel":
        """Return the model that the other patches alone would have given."""
        return replace(self, matrix=_solve(np.delete(self.equations, rows, axis=0)))


def fit_matrix_model(
    rgb: Array, xyz: Array, trust: Array, gamma: float | None = None
) -> MatrixModel:
    """Minimise roughly ΔE00, over patches that count as much as their `trust` says."""
    metric = local_metric(xyz_to_lab(xyz)) @ lab_slopes(xyz)
    scale = full_scale(rgb)

    def equations(power: float) -> Array:
        terms = np.c_[np.maximum(rgb / scale, 0) ** power, np.ones(len(rgb))]
        design = (terms[:, None, :, None] * metric[:, :, None, :]).reshape(len(rgb), 3, 12)
        return np.concatenate([design, metric @ xyz[..., None]], axis=2)

    def errors(plain: Array) -> Array:
        matrix = _solve(plain * np.sqrt(trust)[:, None, None])
        lengths: Array = np.linalg.norm(plain @ np.append(matrix, -1), axis=1)
        return lengths

    chosen = gamma or float(min(_GAMMAS, key=lambda each: errors(equations(each)) @ trust))
    weighted = equations(chosen) * np.sqrt(trust)[:, None, None]
    return MatrixModel(chosen, scale, _solve(weighted), weighted, ceilings(rgb, xyz))


def _solve(equations: Array) -> Array:
    rows = equations.reshape(-1, 13)
    normal = rows.T @ rows
    return np.linalg.solve(normal[:12, :12] + _RIDGE * np.eye(12), normal[:12, 12]).reshape(4, 3)
