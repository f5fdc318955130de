"""ICC profiles for scanners from one target. The names in `__all__` are the public API.

Each is imported on first use, so that a command pays only for what it needs.
"""

# Not typing's: Ctrl-C cannot be caught until this file has run, so it imports nothing.
TYPE_CHECKING = False

if TYPE_CHECKING:
    from profilemaker.assessment.checking import CheckResult, FailedScan, PatchError, ScanCheck
    from profilemaker.assessment.glare import GlareResult
    from profilemaker.assessment.result import BuildResult
    from profilemaker.assessment.scanner_figures import ScannerResult
    from profilemaker.charts.provenance import ReferenceMatch, Repeatability
    from profilemaker.charts.readings import Readings
    from profilemaker.charts.target import Target
    from profilemaker.colorimetry.difference import ErrorSummary
    from profilemaker.colour_models.negative.result import NegativeResult
    from profilemaker.errors import ChartNotFoundError, InputError, Notice, UsageError
    from profilemaker.media.fading.result import FadingResult
    from profilemaker.media.library import BuiltinMedium
    from profilemaker.media.medium import Medium
    from profilemaker.options import ProfileOptions, TargetOptions
    from profilemaker.profile import Profile
    from profilemaker.scanner.saved import ScannerModel
    from profilemaker.table.tabulation import PocsRounds
    from profilemaker.workflows.apply import apply
    from profilemaker.workflows.build import build
    from profilemaker.workflows.build_set import SetResult, build_set
    from profilemaker.workflows.characterise import Characterisation, characterise
    from profilemaker.workflows.check import check
    from profilemaker.workflows.design_filter import FilterDesign, design_filter
    from profilemaker.workflows.export import ExportResult, export
    from profilemaker.workflows.formulate import Formula, formulate
    from profilemaker.workflows.glare_sheet import glare_sheet
    from profilemaker.workflows.inputs.medium import load_medium
    from profilemaker.workflows.inspect import inspect
    from profilemaker.workflows.install import Installation, install
    from profilemaker.workflows.medium import MediumResult, fit_medium, list_media
    from profilemaker.workflows.one_picture import AppliedImage
    from profilemaker.workflows.read import read
    from profilemaker.workflows.scanner import fit_scanner
    from profilemaker.workflows.spectra import SpectraResult, spectra

__version__ = "0.3.0"

_HOMES = {
    "assessment.checking": ("CheckResult", "FailedScan", "PatchError", "ScanCheck"),
    "assessment.glare": ("GlareResult",),
    "assessment.result": ("BuildResult",),
    "assessment.scanner_figures": ("ScannerResult",),
    "charts.provenance": ("ReferenceMatch", "Repeatability"),
    "charts.readings": ("Readings",),
    "charts.target": ("Target",),
    "colorimetry.difference": ("ErrorSummary",),
    "colour_models.negative.result": ("NegativeResult",),
    "errors": ("ChartNotFoundError", "InputError", "Notice", "UsageError"),
    "media.fading.result": ("FadingResult",),
    "media.library": ("BuiltinMedium",),
    "media.medium": ("Medium",),
    "options": ("ProfileOptions", "TargetOptions"),
    "profile": ("Profile",),
    "scanner.saved": ("ScannerModel",),
    "table.tabulation": ("PocsRounds",),
    "workflows.apply": ("apply",),
    "workflows.one_picture": ("AppliedImage",),
    "workflows.build": ("build",),
    "workflows.build_set": ("SetResult", "build_set"),
    "workflows.characterise": ("Characterisation", "characterise"),
    "workflows.check": ("check",),
    "workflows.design_filter": ("FilterDesign", "design_filter"),
    "workflows.formulate": ("Formula", "formulate"),
    "workflows.export": ("ExportResult", "export"),
    "workflows.glare_sheet": ("glare_sheet",),
    "workflows.inputs.medium": ("load_medium",),
    "workflows.inspect": ("inspect",),
    "workflows.install": ("Installation", "install"),
    "workflows.medium": ("MediumResult", "fit_medium", "list_media"),
    "workflows.read": ("read",),
    "workflows.scanner": ("fit_scanner",),
    "workflows.spectra": ("SpectraResult", "spectra"),
}

__all__ = [
    "AppliedImage",
    "BuildResult",
    "BuiltinMedium",
    "Characterisation",
    "ChartNotFoundError",
    "CheckResult",
    "ErrorSummary",
    "ExportResult",
    "FadingResult",
    "FailedScan",
    "FilterDesign",
    "Formula",
    "GlareResult",
    "InputError",
    "Installation",
    "Medium",
    "MediumResult",
    "NegativeResult",
    "Notice",
    "PatchError",
    "PocsRounds",
    "Profile",
    "ProfileOptions",
    "Readings",
    "ReferenceMatch",
    "Repeatability",
    "ScanCheck",
    "ScannerModel",
    "ScannerResult",
    "SetResult",
    "SpectraResult",
    "Target",
    "TargetOptions",
    "UsageError",
    "apply",
    "build",
    "build_set",
    "characterise",
    "check",
    "design_filter",
    "export",
    "fit_medium",
    "fit_scanner",
    "formulate",
    "glare_sheet",
    "inspect",
    "install",
    "list_media",
    "load_medium",
    "read",
    "spectra",
]

if not TYPE_CHECKING:

    def __getattr__(name: str) -> object:
        from importlib import import_module

        for home, names in _HOMES.items():
            if name in names:
                return getattr(import_module(f"profilemaker.{home}"), name)
        raise AttributeError(f"module 'profilemaker' has no attribute {name!r}")

    def __dir__() -> list[str]:
        return [*__all__, "__version__"]
