"""The largest inputs that are read. Each is checked before the memory is asked for."""

from profilemaker.errors import InputError

# Twice a 2-gigapixel drum scan; the bytes allow four 16-bit channels or three float ones of that.
MAX_PIXELS = 4_000_000_000
MAX_IMAGE_BYTES = 32_000_000_000
MAX_IMAGE_PAGES = 1000
# A 2871-patch spectral table is under 1 MB; the same as CxF, under 10 MB.
MAX_FILE_BYTES = 64_000_000
MAX_UNPACKED_BYTES = 64_000_000
MAX_ARCHIVE_MEMBERS = 1000
# In a folder or a zip file of references. All of Kodak's batches are 3 MB.
MAX_COLLECTION_FILES = 10_000
MAX_COLLECTION_BYTES = 200_000_000
MAX_TABLE_LINES = 200_000
MAX_TABLE_CELLS = 4_000_000
# CxF3 nests 8 deep, and a workbook's parts about 15.
MAX_XML_DEPTH = 64
MAX_XML_ELEMENTS = 1_000_000


def check_limit(source: str, amount: int, limit: int, what: str) -> None:
    """Refuse an input with more than `limit` of `what`, a plural such as "pixels"."""
    if amount > limit:
        raise InputError(
            f"{source}: too large, past the limit of {limit:,} {what}. "
            "Check that this is the right file, or use a smaller one.",
            code="too-large",
        )
