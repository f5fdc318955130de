"""The colour model for a faded medium: the colours that its originals had when they were new."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from math import hypot

import numpy as np

from profilemaker.aliases import Array
from profilemaker.colorimetry.difference import delta_e_2000
from profilemaker.colorimetry.lab import xyz_to_lab
from profilemaker.colorimetry.viewing import STANDARD_VIEWING, Viewing
from profilemaker.colour_models.evidence import ModelEvidence, TargetEvidence
from profilemaker.colour_models.interface import Basis, PositiveModel
from profilemaker.colour_models.known_dyes import KnownDyes
from profilemaker.errors import Notice
from profilemaker.media.fading.layers import DyeLayers, Fading
from profilemaker.media.fading.samples import Measurement, Sample, measure_fading
from profilemaker.media.medium import Medium, varied
from profilemaker.table.grid import Grid
from profilemaker.table.tabulation import Prediction

_DYE_DRAWS = 4


@dataclass(frozen=True, eq=False)
class Restored:
    """Takes another model's colours apart into dyes, and puts back what the samples have lost."""

    model: PositiveModel
    samples: Mapping[str, Sample]

    @cached_property
    def grid(self) -> Grid:
        """The samples are faded colours, since those are all that the profile will meet."""
        rgb = self.model.scanner.scan(self._faded_medium.typical_spectra())
        return replace(self.model.grid, samples=rgb.clip(0, 1))

    def predict(self, rgb: Array, viewings: Sequence[Viewing]) -> Prediction:
        faded, fading = self.model.predict(rgb, viewings), self._measured.fading
        restored = [
            _restored(replace(self._layers, viewing=viewing), fading, xyz)
            for viewing, xyz in zip(viewings, faded.xyz, strict=True)
        ]
        return replace(faded, xyz=np.stack(restored))

    def white(self, viewing: Viewing) -> Array:
        return self.model.white(viewing)

    def basis(self, viewing: Viewing) -> Basis:
        basis = self.model.basis(viewing)
        return replace(
            basis,
            title=f"{basis.title}, restored",
            fading=self._measured.result,
            faded_medium=self._faded_medium,
        )

    def evidence(self, viewing: Viewing) -> ModelEvidence:
        """The doubts about samples and dyes, and the faithful error as restoring raises it."""
        layers, fading = replace(self._layers, viewing=viewing), self._measured.fading
        faded = self.model.predict(self.grid.samples, [viewing]).xyz[0]
        xyz = _restored(layers, fading, faded)

        def moved(other_layers: DyeLayers, other: Fading) -> float:
            other_xyz = _restored(other_layers, other, faded)
            return float(delta_e_2000(xyz_to_lab(other_xyz), xyz_to_lab(xyz)).mean())

        of_samples = [moved(layers, each) for each in self._measured.others]
        of_dyes = [
            moved(replace(layers, medium=varied(layers.medium, seed)), fading)
            for seed in range(_DYE_DRAWS)
        ]
        faithful = self.model.evidence(viewing)
        if isinstance(faithful, TargetEvidence):
            errors = faithful.errors(xyz_to_lab(faithful.held_out.seen))
            assert errors.fit and errors.cross_validated
            faithful = ModelEvidence(
                faded, faded, errors.mean, on_target=(errors.fit, errors.cross_validated)
            )
        raised = faithful.mean * np.mean(1 / np.maximum(fading.left, fading.least))
        mean = hypot(*of_samples, np.mean(of_dyes), raised)
        return ModelEvidence(self.grid.samples, xyz, mean, on_target=faithful.on_target)

    def notices(self, viewing: Viewing) -> Iterator[Notice]:
        yield from (*self.model.notices(viewing), *self._measured.warnings)

    @cached_property
    def _dyes(self) -> KnownDyes:
        dyes = self.model.basis(STANDARD_VIEWING).dyes
        assert dyes is not None
        return dyes

    @cached_property
    def _layers(self) -> DyeLayers:
        return self._dyes.layers()

    @cached_property
    def _measured(self) -> Measurement:
        def colours(rgb: Array) -> Array:
            xyz: Array = self.model.predict(rgb, [STANDARD_VIEWING]).xyz[0]
            return xyz

        of_black = self._dyes.black_colours(self._layers, colours)
        return measure_fading(self._layers, self.samples, colours, of_black)

    @cached_property
    def _faded_medium(self) -> Medium:
        return self._layers.faded_medium(self._measured.fading)


def _restored(layers: DyeLayers, fading: Fading, xyz: Array) -> Array:
    return layers.restored(layers.split(xyz.astype(np.float32)), fading)
