"""XMP that is too long for one JPEG segment (XMP specification, part 3, section 1.1.3.1)."""

import hashlib
import re
from contextlib import suppress
from typing import Any
from xml.parsers.expat import ExpatError

from profilemaker.formats.images.xmp import EMPTY, RDF, with_descriptions, without_properties

_NOTE = "http://ns.adobe.com/xmp/note/"
_DESCRIPTIONS = re.compile(rb"<([\w.-]+):RDF\b[^<>]*>(.*)</\1:RDF\s*>", re.DOTALL)
_ROOM_FOR_NOTE = 300  # bytes


def joined(standard: bytes, extension: bytes) -> bytes:
    """Return both parts as one packet."""
    if not (found := _DESCRIPTIONS.search(extension)):
        return standard
    return with_descriptions(without_properties(standard, {_NOTE: "HasExtendedXMP"}), found[2])


def digest(extension: bytes) -> bytes:
    """Return the name by which the standard part refers to its extension."""
    return hashlib.md5(extension, usedforsecurity=False).hexdigest().upper().encode()


def split(packet: bytes, most_bytes: int) -> tuple[bytes, bytes]:
    """Return a standard part that fits, and the extension, if one is needed."""
    if len(packet) > most_bytes and (parts := packet.rpartition(b"<?xpacket end"))[1]:
        packet = parts[0].rstrip() + parts[1] + parts[2]  # without its padding
    if len(packet) <= most_bytes:
        return packet, b""
    standard, extension = EMPTY, packet
    with suppress(ExpatError, ValueError, LookupError, RecursionError):
        standard, extension = _by_size(packet, most_bytes - _ROOM_FOR_NOTE)
    note = (
        f'<rdf:Description xmlns:rdf="{RDF}" rdf:about="" xmlns:xmpNote="{_NOTE}" '
        f'xmpNote:HasExtendedXMP="{digest(extension).decode()}"/>'
    )
    return with_descriptions(standard, note.encode()), extension


def _by_size(packet: bytes, most_bytes: int) -> tuple[bytes, bytes]:
    """Move the longest properties out, as many programs read only the standard part."""
    from defusedxml.minidom import parseString

    documents: list[Any] = [parseString(packet.decode().strip("\0 \r\n")) for _ in range(2)]
    kept, moved = (
        [
            (description, each)
            for description in document.getElementsByTagNameNS(RDF, "RDF")[0].childNodes
            if description.attributes is not None
            for each in (*description.childNodes, *description.attributes.values())
            if each.prefix != "xmlns" and each.namespaceURI != RDF
        ]
        for document in documents
    )
    sizes = [len((each.nodeValue or each.toxml()).encode()) for _, each in kept]
    excess = len(documents[0].toxml().encode()) - most_bytes
    for number in sorted(range(len(kept)), key=sizes.__getitem__, reverse=True):
        description, each = (kept if excess > 0 else moved)[number]
        is_attribute = each.nodeType == each.ATTRIBUTE_NODE
        (description.removeAttributeNode if is_attribute else description.removeChild)(each)
        excess -= sizes[number]
    standard, extension = (each.documentElement.toxml().encode() for each in documents)
    if len(standard) > most_bytes:
        raise ValueError("it cannot be split")
    return standard, extension
