"""XML, parsed within limits and with no entities."""

import io
from xml.etree.ElementTree import Element, ParseError

from defusedxml import DefusedXmlException
from defusedxml.ElementTree import iterparse

from profilemaker.errors import InputError
from profilemaker.formats.limits import MAX_XML_DEPTH, MAX_XML_ELEMENTS, check_limit
from profilemaker.formats.text import cut_short


def parse_xml(source: str, text: str) -> Element:
    """Return the root element, with the namespaces taken off every tag."""
    check_limit(source, text.count("<") - text.count("</"), MAX_XML_ELEMENTS, "XML elements")
    depth = 0
    try:
        for event, element in iterparse(io.StringIO(text.lstrip()), events=("start", "end")):
            depth += 1 if event == "start" else -1
            check_limit(source, depth, MAX_XML_DEPTH, "levels of XML nesting")
            element.tag = element.tag.rpartition("}")[2]
    except DefusedXmlException as error:
        raise InputError(
            f"{source}: the XML declares entities, which are not read. Export it again without.",
            code="unsupported-format",
        ) from error
    except (ParseError, ValueError) as error:
        raise cut_short(source, f"XML: {error}") from error
    root: Element = element
    return root
