"""The whole method, from a target's readings to a profile. Paths are within this package.

1. Identify the target's medium, and give each patch a spectrum on it.
       scanner/target/identification.py; the medium's principal dyes: media/principal.py
2. Estimate the scanner: its spectral sensitivities and its tone curves.
       scanner/known.py; the fit: scanner/fitting.py; the papers' estimators: scanner/estimators.py;
       the estimate that carries over to other media: scanner/transfer.py
3. Choose the colour model, which gives any device values their colours.
       colour_models/own.py, colour_models/derived.py or colour_models/negative/model.py
       a faded medium's wraps either of the first two: colour_models/restored.py
4. Tabulate it. At every node of the grid, product-space POCS finds the spectrum on the medium that
   scans as that node, and the illuminant makes that a colour. What this misses on the target is
   corrected, and the table is smoothed where no original lies.
       table/tabulation.py, which asks the model to `predict`; table/smoothing.py
       POCS: media/inversion.py, on convex/pocs.py; spectra to XYZ: colorimetry/viewing.py
       both are called and corrected in colour_models/blend.py, or in transferred.py for other media
5. Encode the table, as Lab, in an ICC profile.
       icc/profile.py; XYZ to Lab, and the table's bytes: icc/tables.py
6. Assess the profile's own bytes: its errors, and its warnings.
       assessment/result.py; the errors: colour_models/evidence.py

`characterise_scanner` takes steps 1 and 2, once. `make_profiles` takes the others, for any number
of media. A negative tells nothing of the scanner's sensitivities, so it has no POCS: its film is
fitted instead (colour_models/negative/known.py), and it joins at step 3.
"""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import TYPE_CHECKING

from profilemaker.aliases import Progress
from profilemaker.assessment.result import assess
from profilemaker.assessment.verdict import DOUBTS
from profilemaker.charts.readings import Readings
from profilemaker.colorimetry.viewing import STANDARD_VIEWING
from profilemaker.colour_models.blend import blend_of
from profilemaker.colour_models.interface import ColourModel, PositiveModel, ProfileSpec
from profilemaker.colour_models.own import OwnMedium
from profilemaker.errors import UsageError
from profilemaker.icc.profile import encode_profile
from profilemaker.icc.templates import load_template
from profilemaker.labels import profile_text
from profilemaker.media.medium import Medium
from profilemaker.options import DEFAULT_PROFILE
from profilemaker.profile import Profile
from profilemaker.scanner.known import KnownScanner, estimate_scanner
from profilemaker.scanner.methods import ScannerMethods
from profilemaker.scanner.saved import ScannerModel
from profilemaker.scanner.target.identification import identify, may_be_on
from profilemaker.scanner.target.lighting import estimate_lighting
from profilemaker.table.tabulation import tabulate

if TYPE_CHECKING:
    from profilemaker.colour_models.negative.known import KnownFilm

# Evening the light must lower the held-out error by this share, or the readings stay as scanned.
_WORTH_EVENING = 0.15


def characterise_scanner(
    name: str,
    readings: Sequence[Readings],
    media: Sequence[Medium | None],
    methods: ScannerMethods,
    progress: Progress,
) -> KnownScanner:
    """Fit one scanner to some targets. `media` has what each is made of, where the user said."""
    progress("Fitting the scanner", 0.0)
    targets = tuple(map(identify, readings, media))  # 1
    scanner = estimate_scanner(name, targets, methods)  # 2
    scanner = with_even_light(scanner, progress)
    blend = blend_of(scanner)
    return scanner.with_diagnosis(blend.errors, blend.damaged)


def make_profiles(known: "KnownScanner | KnownFilm", spec: ProfileSpec) -> Iterator[Profile]:
    """Yield a profile for each of the lights that are asked for."""
    model = colour_model(known, spec)  # 3
    for table in tabulate(model, model.grid, spec.viewings):  # 4
        text = profile_text(model.basis(table.viewing), table.viewing, spec)
        data = encode_profile(table.colours, text, spec.template, spec.options.white)  # 5
        yield Profile(data, *assess(data, text.description, model, table, spec))  # 6


def colour_model(known: "KnownScanner | KnownFilm", spec: ProfileSpec) -> ColourModel:
    """Return the model for what will be scanned. Nothing after this asks which kind it is."""
    if isinstance(known, KnownScanner):
        model = positive_model(known, spec)
        if not spec.samples:
            return model
        from profilemaker.colour_models.restored import Restored

        return Restored(model, spec.samples)
    return known.colour_model(spec)


def positive_model(scanner: KnownScanner, spec: ProfileSpec) -> PositiveModel:
    """Return the model for slides or prints: on the target's medium, unless another is named."""
    medium, stops = spec.medium, spec.options.stops
    is_own = scanner.is_on(medium)
    if medium is None and not is_own:
        raise UsageError("Measured sensitivities say nothing of the original. Give --medium.")
    if medium and not is_own and scanner.targets and may_be_on(scanner.own, medium):
        # The target's medium was only a guess, and the named one fits as well: start again on it.
        scanner, is_own = scanner.shared(KnownScanner.with_named_medium, medium), True
    if min(stops) < 0:
        scanner = scanner.without_clipped_highlights

    model: PositiveModel
    if is_own:
        model = OwnMedium(scanner, spec)
    else:
        from profilemaker.colour_models.derived import DerivedMedium

        assert medium is not None
        model = DerivedMedium(scanner, scanner_model(scanner), medium, spec.options)
    if any(stops):
        from profilemaker.colour_models.exposed import Exposed

        model = Exposed(model, scanner.target, stops)
    return model


def with_even_light(scanner: KnownScanner, progress: Progress) -> KnownScanner:
    """Take uneven light out of the target's readings, if unseen patches then come out better."""
    lighting = estimate_lighting(scanner.own, scanner.joint)
    if lighting and lighting.rgb is not None:
        progress("Evening out the light", 0.6)
        before, evened = blend_of(scanner), scanner.with_readings_evened(lighting.rgb)
        after = blend_of(evened, like=before)
        if after.errors.mean() < (1 - _WORTH_EVENING) * before.errors.mean():
            return evened.with_notes(lighting=lighting)
        lighting = replace(lighting, rgb=None)
    return scanner.with_notes(lighting=lighting)


def scanner_model(scanner: KnownScanner) -> ScannerModel:
    """Return what carries a scanner over to other media, and what `profilemaker scanner` saves."""
    return scanner.saved or scanner.shared(_model_from_target)


def _model_from_target(scanner: KnownScanner) -> ScannerModel:
    """It keeps the errors of the target's default profile, which every derived one repeats."""
    from profilemaker.scanner.transfer import carried_over

    template = load_template(DEFAULT_PROFILE.template)
    (default,) = make_profiles(scanner, ProfileSpec(None, [STANDARD_VIEWING], template))
    assert default.result.fit and default.result.cross_validated
    model = carried_over(scanner, default.result.fit, default.result.cross_validated)
    doubts = (each for each in scanner.warnings if each.code in DOUBTS)
    return replace(model, warnings=(*doubts, *model.warnings))
