"""Writing a scanner's readings as an ArgyllCMS .ti3 file."""

import re
from collections.abc import Mapping, Sequence

import numpy as np

from profilemaker.aliases import Array
from profilemaker.colorimetry.grid import BANDS, WAVELENGTHS

# What says which target this was, and so which medium; and which scanner read it when.
_CARRIED = re.compile(
    r"FORMAT|DESCRIPTOR|MATERIAL|MANUFACTURER|SERIAL|PROD_DATE|SAMPLE_BACKING|DIFFUSE_GEOMETRY"
    r"|MEDIA_[A-Z_]+|SCANNER_MAKE|SCANNER_MODEL|SCANNED_AT|SCAN_[A-Z]+"
)


def ti3_text(
    names: Sequence[str],
    rgb: Array,
    xyz: Array,
    *,
    spectra: Array | None = None,
    spread: Array | None = None,
    densities: Array | None = None,
    header: Mapping[str, str],
) -> str:
    """Return the file for values on 0-1, with what the reference's `header` says of the target."""
    keywords = {
        "ORIGINATOR": "profilemaker",
        **{key: text for key, text in header.items() if _CARRIED.fullmatch(key)},
        # These outrank whatever the reference's description says.
        "ILLUMINANT": "D50",
        "OBSERVER": "2",
        "DEVICE_CLASS": "INPUT",
        "COLOR_REP": "XYZ_RGB",
    }
    fields = ["SAMPLE_ID", "XYZ_X", "XYZ_Y", "XYZ_Z", "RGB_R", "RGB_G", "RGB_B"]
    blocks = [xyz, rgb]
    if spread is not None:
        fields += ["STDEV_R", "STDEV_G", "STDEV_B"]
        blocks.append(spread)
    if densities is not None:
        fields += ["D_RED", "D_GREEN", "D_BLUE"]
        blocks.append(densities / 100)  # the only values that are not in percent
    if spectra is not None:
        keywords["SPECTRAL_BANDS"] = str(BANDS)
        keywords["SPECTRAL_START_NM"] = f"{WAVELENGTHS[0]:g}"
        keywords["SPECTRAL_END_NM"] = f"{WAVELENGTHS[-1]:g}"
        fields += [f"SPEC_{band:g}" for band in WAVELENGTHS]
    bands = np.empty((len(names), 0)) if spectra is None else 100 * spectra
    rows = [
        # Five figures are more than any instrument's, and keep a profile that holds them small.
        " ".join(
            [
                _name(name),
                *(f"{each:.6f}" for each in values),
                *(f"{each:.5g}" for each in spectrum),
            ]
        )
        for name, values, spectrum in zip(names, 100 * np.hstack(blocks), bands, strict=True)
    ]
    lines = [
        "CTI3",
        "",
        *(f'KEYWORD "{key}"\n{key} {_quoted(text)}' for key, text in keywords.items()),
        "",
        f"NUMBER_OF_FIELDS {len(fields)}",
        "BEGIN_DATA_FORMAT",
        " ".join(fields),
        "END_DATA_FORMAT",
        "",
        f"NUMBER_OF_SETS {len(rows)}",
        "BEGIN_DATA",
        *rows,
        "END_DATA",
    ]
    return "\n".join(lines) + "\n"


def _name(name: str) -> str:
    return name if re.fullmatch(r"[A-Za-z0-9]+", name) else _quoted(name)


def _quoted(text: str) -> str:
    return '"' + " ".join(re.sub(r"[\x00-\x1f]", " ", text).replace('"', "'").split()) + '"'
