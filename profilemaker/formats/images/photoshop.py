"""Photoshop's image resources, in which JPEG and PNG also keep IPTC captions and keywords."""

from collections.abc import Collection, Iterator

_IPTC = 1028
# A second copy of the profile, and the mark of an image that is meant to have none. ImageMagick
# and Photoshop prefer them to the file's own profile.
_PROFILE = (1039, 1041)
_THUMBNAILS = (1033, 1036)
_SIGNATURES = (b"8BIM", b"PHUT", b"AgHg", b"DCSR", b"MeSa")


def without_profile(resources: bytes) -> bytes:
    """Return the resources but for those about the profile. What cannot be parsed is kept."""
    return _without(resources, _PROFILE)


def without_thumbnails(resources: bytes) -> bytes:
    """Likewise without those that show the old pixels."""
    return _without(resources, _THUMBNAILS)


def iptc_in(resources: bytes) -> bytes:
    """Return the IPTC record, if there is one."""
    return next((data for number, _, data in _parts(resources) if number == _IPTC), b"")


def with_iptc(resources: bytes, iptc: bytes) -> bytes:
    """Return the resources with this IPTC record in place of their own."""
    if iptc.rstrip(b"\0") in (b"", iptc_in(resources).rstrip(b"\0")):
        return resources
    start = _SIGNATURES[0] + _IPTC.to_bytes(2) + bytes(2) + len(iptc).to_bytes(4)
    return start + iptc + bytes(len(iptc) % 2) + _without(resources, (_IPTC,))


def _without(resources: bytes, numbers: Collection[int]) -> bytes:
    return b"".join(whole for number, whole, _ in _parts(resources) if number not in numbers)


def _parts(resources: bytes) -> Iterator[tuple[int, bytes, bytes]]:
    """Yield each one's number, its bytes and its data; and last, as number 0, whatever is left."""
    at = 0
    while resources[at : at + 4] in _SIGNATURES and at + 12 <= len(resources):
        # A signature, a number, a name with its length, and data with its length; each is even.
        start = at + 10 + (resources[at + 6] + 2) // 2 * 2
        size = int.from_bytes(resources[start - 4 : start])
        end = start + size
        end += size % 2 and resources[end : end + 4] not in _SIGNATURES  # some writers do not pad
        number = int.from_bytes(resources[at + 4 : at + 6])
        yield number, resources[at:end], resources[start : start + size]
        at = end
    yield 0, resources[at:], b""
