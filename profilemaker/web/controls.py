"""What the page offers: programs, media, and the rarer options."""

from collections.abc import Mapping
from dataclasses import dataclass

from profilemaker import BuiltinMedium, list_media


@dataclass(frozen=True)
class Program:
    """A program that uses profiles. docs/programs.md is the source."""

    title: str
    template: str
    how: str
    takes: tuple[str, ...] | None = None  # the only templates that it can use, if it is choosy


@dataclass(frozen=True)
class Control:
    """A folded option. Left empty, it has the command's default."""

    flag: str
    label: str
    hint: str
    values: Mapping[str, str] | None = None  # each one's words; None for numbers that are typed
    only_for: str = ""  # a `positive` or a `negative` target
    refits: bool = False  # whether the target is fitted again when it changes


LIGHTROOM = "lightroom"
_VERSION_2 = "v2", "matrix"
PROGRAMS = {
    "": Program(
        "Any, or not sure",
        "v4-lab",
        "Install the profile, then choose it as the input or scanner profile in your program.",
    ),
    "silverfast": Program(
        "SilverFast",
        "v2",
        "Install the profile, restart SilverFast, and choose it as the input profile in the CMS "
        "preferences.",
        _VERSION_2,
    ),
    "vuescan": Program(
        "VueScan",
        "vuescan",
        "Download the profile. In VueScan Professional, set Color › Scanner color space to ICC "
        "profile, and name the file. VueScan takes only a simpler kind of profile, so an editor "
        "can get closer from its raw file.",
        ("vuescan", "matrix"),
    ),
    "epson-scan": Program(
        "Epson Scan",
        "v2",
        "Install the profile. Under Configuration › Color, choose ICM or ColorSync, with the "
        "profile as the source.",
        _VERSION_2,
    ),
    "xsane": Program(
        "XSane",
        "v2",
        "Download the profile. Set it as the scanner’s under Preferences › Setup › Color "
        "management, then enable colour management under Preferences.",
        _VERSION_2,
    ),
    "photoshop": Program(
        "Photoshop",
        "v4-lab",
        "Install the profile and open an uncorrected scan. Use Edit › Assign Profile, then "
        "Convert to Profile.",
    ),
    LIGHTROOM: Program(
        "Lightroom",
        "v4-lab",
        "Download the profile, and choose File › Import Develop Profiles and Presets. Pick it in "
        "the Profile Browser for raw files with the target’s exposure and white balance.",
    ),
    "darktable": Program(
        "darktable",
        "v4-lab",
        "Download the profile, copy it to color/in in darktable’s configuration folder, and pick "
        "it in the input color profile module.",
    ),
    "rawtherapee": Program(
        "RawTherapee",
        "v4-lab",
        "Download the profile, and choose it under Color Management › Input Profile › Custom.",
    ),
    "gimp": Program(
        "GIMP",
        "v4-lab",
        "Download the profile and open an uncorrected scan. Use Image › Color Management › "
        "Assign Color Profile, then convert to a working space.",
    ),
}

MEDIA = {each.name: each for each in list_media()}

CONTROLS = {
    "exposure": Control(
        "--exposure",
        "Scanning exposure",
        "How many stops more than the target your originals will get, such as 0.5 or -1.",
    ),
    "scene_exposure": Control(
        "--scene-exposure",
        "Exposure in the camera",
        "How many stops more light your pictures had than the chart, such as 1 or -0.5.",
        only_for="negative",
    ),
    "bracket": Control(
        "--bracket",
        "The frames’ stops",
        "If you added several frames: each one’s, in the order listed, such as -1, 0, 1.",
        only_for="negative",
        refits=True,
    ),
    "illuminant": Control(
        "--illuminant",
        "Viewing light",
        "The colours are those that you would see in this light.",
        {
            "": "Standard daylight (D50)",
            "D65": "Cooler daylight (D65)",
            "3200K": "Halogen projector (3200 K)",
            "A": "Household bulb (A)",
            "F11": "Fluorescent tube (F11)",
        },
        only_for="positive",
    ),
    "white": Control(
        "--white",
        "White",
        "Making the target’s white pure clips anything lighter.",
        {
            "": "Leave room for highlights",
            "paper": "Make the target’s white pure",
            "absolute": "As measured, with its tint",
        },
    ),
    "target_medium": Control(
        "--target-medium",
        "The target is made of",
        "Say so if the page has it wrong.",
        {"": "What its reference suggests"} | {name: each.title for name, each in MEDIA.items()},
        only_for="positive",
        refits=True,
    ),
    "chart": Control(
        "--chart",
        "Columns and rows",
        "Only for a plain grid of numbered patches, such as 6 x 5.",
        refits=True,
    ),
    "lamp": Control(
        "--lamp",
        "Scanner’s lamp",
        "Knowing it improves the profiles for other films and papers.",
        {
            "": "I do not know",
            "white-led": "White LED",
            "fluorescent": "Fluorescent tube",
            "leds": "Red, green and blue LEDs",
        },
        only_for="positive",
        refits=True,
    ),
    "leds": Control(
        "--leds",  # the command has it as a part of --lamp
        "The LEDs’ wavelengths",
        "In nm, if you know them, such as 653, 527, 466.",
        only_for="positive",
        refits=True,
    ),
    "template": Control(
        "--template",
        "Kind of profile",
        "Try version 2 if a program refuses the profile.",
        {
            "": "What the program needs",
            "v4-lab": "Version 4, Lab table",
            "v4-xyz": "Version 4, XYZ table",
            "v2": "Version 2, Lab table",
            "matrix": "Version 2, matrix",
            "vuescan": "Version 4, small matrix",
        },
    ),
}

SPACES = {
    "": "sRGB, for screens and the web",
    "adobe-rgb": "Adobe RGB",
    "display-p3": "Display P3",
    "prophoto": "ProPhoto RGB, for editing",
    "ecirgb-v2": "eciRGB v2, for archives",
    "tag": "Only tag them with the profile",
}
FILE_FORMATS = {"": "As each picture is", "tif": "TIFF", "jpg": "JPEG", "png": "PNG"}


def other_names(medium: BuiltinMedium) -> str:
    """Return the names on film boxes and paper backs that its title does not suggest."""
    names = [name for name in medium.aliases if not name.startswith("q60")]  # those are targets
    return ", ".join(
        " ".join(
            word.capitalize() if word.isalpha() and len(word) > 3 else word.upper()
            for word in name.split("-")
        )
        for name in names
        if medium.name not in name
        and not any(name in other for other in (medium.name, *names) if other != name)
    )
