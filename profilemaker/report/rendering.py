"""Filling in a page's template. Users' text stays text."""

import re
from pathlib import Path
from threading import Lock
from typing import cast

from jinja2 import Environment, PackageLoader, StrictUndefined
from markupsafe import Markup

from profilemaker import __version__
from profilemaker.errors import with_flags
from profilemaker.icc.reader import describe_profile
from profilemaker.media.library import title_of
from profilemaker.stops import stops_text

# Control characters, and those that would reverse the text after them.
_UNPRINTABLE = re.compile(r"[\x00-\x1f\x7f-\x9f\u202a-\u202e\u2066-\u2069\ud800-\udfff]")
DRAWING = Lock()  # Matplotlib is not safe in threads


def render(template: str, **values: object) -> str:
    """Return a page. Its templates, and all that they import, see the values."""
    environment = Environment(
        loader=PackageLoader("profilemaker.report"),
        autoescape=True,
        undefined=StrictUndefined,
        finalize=_printable,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.globals.update(values, version=__version__)
    environment.filters.update(
        file_name=lambda path: Path(path).name,
        medium_title=title_of,
        profile_facts=describe_profile,
        number=format,
        stops=stops_text,
    )
    with DRAWING:
        return environment.get_template(template).render()


def _printable(value: object) -> object:
    is_text = isinstance(value, str) and not isinstance(value, Markup)
    return _UNPRINTABLE.sub(" ", with_flags(cast(str, value))) if is_text else value
