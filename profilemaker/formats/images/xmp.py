"""An image's XMP: our record of what made it, and the claims that a new profile outdates.

The packet is changed as text, so that every byte of other programs' XMP stays.
"""

import re
from collections.abc import Mapping, Sequence
from html import escape, unescape

NAMESPACE = "urn:profilemaker:xmp:1.0/"
RDF = "http://www.w3.org/1999/02/22-rdf-syntax-ns#"
EMPTY = (
    '<?xpacket begin="\ufeff" id="W5M0MpCehiHzreSzNTczkc9d"?>\n'
    '<x:xmpmeta xmlns:x="adobe:ns:meta/">\n'
    f'<rdf:RDF xmlns:rdf="{RDF}">\n'
    '</rdf:RDF>\n</x:xmpmeta>\n<?xpacket end="w"?>'
).encode()
_END = re.compile(rb"</([\w.-]+):RDF\s*>")
_CHILDLESS = re.compile(rb"<([\w.-]+:RDF)\b([^<>]*)/>")
_SUBJECT = re.compile(rb""":about\s*=\s*("[^"]*"|'[^']*')""")
# Editors rewrite a property as an element or as an attribute, as they please.
_PROPERTY = re.compile(
    rb"""<profilemaker:(\w+)\b(?:[^<>]*/>|[^<>]*>(.*?)</profilemaker:\1\s*>)"""
    rb"""|\sprofilemaker:(\w+)\s*=\s*(?:"([^"]*)"|'([^']*)')""",
    re.DOTALL,
)
_LEFT_EMPTY = re.compile(
    rb"""<(\w+:Description) \w+:about=\S+\s+xmlns:profilemaker=[^\s>]+>\s*</\1>\n?"""
)
_NOT_IN_XML = re.compile(r"[\x00-\x1f\ud800-\udfff\ufffe\uffff]")
_LONGEST_TEXT = 300
# Names of properties, as a pattern for each namespace.
_COLOUR_CLAIMS = {
    "http://ns.adobe.com/photoshop/1.0/": "ICCProfile",
    "http://ns.adobe.com/exif/1.0/": "ColorSpace|Gamma",
    "http://cipa.jp/exif/1.0/": "Gamma|InteroperabilityIndex",
    "http://ns.adobe.com/tiff/1.0/": "WhitePoint|PrimaryChromaticities|TransferFunction",
}
_THUMBNAILS = {"http://ns.adobe.com/xap/1.0/": "Thumbnails"}


def with_record(packet: bytes, record: Mapping[str, str | Sequence[str]]) -> bytes:
    """Return a packet with these properties in place of our earlier ones.

    One that is not RDF in UTF-8 is returned as it is.
    """
    kept = _without_record(packet) if packet.strip(b"\0 \r\n") else EMPTY
    kept = _CHILDLESS.sub(rb"<\1\2></\1>", kept)
    if not (ends := list(_END.finditer(kept))):
        return packet
    rdf, at = ends[-1][1].decode(), ends[-1].start()
    subject = found[1] if (found := _SUBJECT.search(kept)) else b'""'
    properties = "".join(
        f" <profilemaker:{name}>{_value(value, rdf)}</profilemaker:{name}>\n"
        for name, value in record.items()
    )
    start = f"<{rdf}:Description {rdf}:about=".encode()
    rest = f' xmlns:profilemaker="{NAMESPACE}">\n{properties}</{rdf}:Description>\n'.encode()
    return b"".join([kept[:at], start, subject, rest, kept[at:]])


def read_record(packet: bytes) -> dict[str, str]:
    """Return the text of each of our properties."""
    return {
        (element or attribute).decode(): unescape((text + double + single).decode(errors="replace"))
        for element, text, attribute, double, single in _PROPERTY.findall(packet)
    }


def with_descriptions(packet: bytes, descriptions: bytes) -> bytes:
    """Return a packet with more RDF at its end."""
    packet = _CHILDLESS.sub(rb"<\1\2></\1>", packet)
    at = max((end.start() for end in _END.finditer(packet)), default=None)
    return packet if at is None else packet[:at] + descriptions + packet[at:]


def without_colour_claims(packet: bytes) -> bytes:
    """Return a packet that says nothing against a new profile."""
    return without_properties(packet, _COLOUR_CLAIMS)


def without_thumbnails(packet: bytes) -> bytes:
    """Return a packet that does not show the old pixels."""
    return without_properties(packet, _THUMBNAILS)


def without_properties(packet: bytes, names: Mapping[str, str]) -> bytes:
    """Leave out properties, whatever prefix the packet gives their namespace."""
    for namespace, pattern in names.items():
        declared = rb"""xmlns:([\w.-]+)\s*=\s*["']%s["']""" % re.escape(namespace.encode())
        for prefix in set(re.findall(declared, packet)):
            name = b"%s:(?:%s)" % (re.escape(prefix), pattern.encode())
            element = rb"<(%s)(?:\s[^<>]*)?(?:/>|(?<!/)>.*?</\1\s*>)" % name
            attribute = rb"""\s%s\s*=\s*(?:"[^"]*"|'[^']*')""" % name
            packet = re.sub(b"%s|%s" % (element, attribute), b"", packet, flags=re.DOTALL)
    return packet


def _without_record(packet: bytes) -> bytes:
    return _LEFT_EMPTY.sub(b"", _PROPERTY.sub(b"", packet))


def _value(value: str | Sequence[str], rdf: str) -> str:
    if isinstance(value, str):
        return escape(_NOT_IN_XML.sub(" ", value[:_LONGEST_TEXT]))
    items = "".join(f"<{rdf}:li>{_value(each, rdf)}</{rdf}:li>" for each in value)
    return f"<{rdf}:Seq>{items}</{rdf}:Seq>"
