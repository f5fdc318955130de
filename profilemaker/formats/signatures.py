"""Telling kinds of file apart by their first bytes."""

import re

from profilemaker.aliases import StrPath
from profilemaker.formats.text import opened

SIGNATURE_BYTES = 64

_IMAGES = {
    "TIFF": rb"(?:II[*+]\0|MM\0[*+])(?!.{4}(?:CR|IIII.waR|MMMMRaw))",
    "camera raw": rb"II\*\0|MM\0\*|\0.{3}ftypcrx|FUJIFILMCCD|IIU\0|IIR[OS]|MMOR|\0MRM|FOVb"
    rb"|II.{4}HEAPCCDR|IIII.waR",
    "PNG": rb"\x89PNG",
    "JPEG": rb"\xff\xd8\xff",
    "JPEG 2000": rb"\0\0\0\x0cjP  |\xff\x4f\xff\x51",
    "PPM": rb"P[1-6]\s+(?:#|\d+\s+\d+\s)",
    "BMP": rb"BM.{4}\0{4}",
    "WebP": rb"RIFF.{4}WEBP",
    "GIF": rb"GIF8[79]a",
}
_UNREAD_IMAGES = {
    "PDF": rb"%PDF-",
    "PostScript": rb"%!PS|\xc5\xd0\xd3\xc6",
    "Photoshop": rb"8BPS",
    "GIMP": rb"gimp xcf",
    "AVIF": rb"\0.{3}ftypavi[fs]",
    "HEIF": rb"\0.{3}ftyp(?:he|m[is]f)",
    "JPEG XL": rb"\xff\x0a|\0\0\0\x0cJXL ",
    "JPEG XR": rb"II\xbc",
    "OpenEXR": rb"v/1\x01",
    "DPX": rb"SDPX|XPDS",
    "Cineon": rb"\x80\x2a\x5f\xd7|\xd7\x5f\x2a\x80",
    "Radiance HDR": rb"#\?(?:RADIANCE|RGBE)",
    "PFM": rb"P[Ff]\s+\d+\s+\d+\s",
    "PAM": rb"P7\s+(?:#|WIDTH|HEIGHT)",
    "FITS": rb"SIMPLE  =",
    "DjVu": rb"AT&TFORM",
    "QOI": rb"qoif\0",
    "SGI": rb"\x01\xda[\0\1][\1\2]",
    "Sun raster": rb"\x59\xa6\x6a\x95",
    "PCX": rb"\x0a[\0\2-\5]\x01[\1\2\4\x08]",
}
_OTHERS = {
    "video": rb"\0.{3}ftyp|RIFF.{4}AVI ",
    "7-Zip": rb"7z\xbc\xaf",
    "RAR": rb"Rar!\x1a",
    "ICC profile": rb".{8}[\x02-\x05].{27}acsp",
    "gzip": rb"\x1f\x8b",
    "zip": rb"PK\x03\x04|PK\x05\x06",
    "xls": rb"\xd0\xcf\x11\xe0",
    "RTF": rb"\{\\rtf",
    "HTML": rb"\s*<(?i:!doctype html|html)",
    "JSON": rb'(?:\xef\xbb\xbf)?\s*\{\s*["}]',
}
IMAGE_KINDS, UNREAD_IMAGES = frozenset(_IMAGES), frozenset(_UNREAD_IMAGES)


def file_kind(path: StrPath) -> str:
    """Return the `content_kind` of a file. A missing or unreadable one is refused."""
    with opened(path) as file:
        # Looking into a pipe would use up its bytes.
        return content_kind(file.read(SIGNATURE_BYTES)) if file.seekable() else ""


def content_kind(start: bytes) -> str:
    """Return the name of the format that begins so, or "" for text and anything unknown."""
    for kind, pattern in (_IMAGES | _UNREAD_IMAGES | _OTHERS).items():
        if re.match(pattern, start[:SIGNATURE_BYTES], re.DOTALL):
            return kind
    return ""
