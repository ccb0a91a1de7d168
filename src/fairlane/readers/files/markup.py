"""XML and JSON, parsed without expanding entities and within the nesting limit."""

import json
from typing import TYPE_CHECKING, Any

from fairlane.errors import InputError
from fairlane.readers.account.wording import parsed_by_library
from fairlane.readers.files import limits

if TYPE_CHECKING:
    from xml.etree.ElementTree import Element


def parse_xml(text: str, name: str) -> "Element":
    """Return the root element, with namespaces dropped from all tags."""
    from xml.etree.ElementTree import fromstring

    from defusedxml import DefusedXmlException, ElementTree

    # Only a document type can declare entities. Without one, the quicker parser is as safe.
    parse = ElementTree.fromstring if "<!DOCTYPE" in text else fromstring
    with parsed_by_library(name, "XML"):
        try:
            root = parse(text.lstrip())
        except DefusedXmlException:
            raise entities_refused(name) from None
    level, depth = [root], 0
    while level:
        limits.check_nesting(name, depth := depth + 1)
        for element in level:
            element.tag = element.tag.rpartition("}")[2]
        level = [child for element in level for child in element]
    return root


def entities_refused(name: str) -> InputError:
    return InputError(
        f"{name}: this declares XML entities, which are never expanded. Remove its DOCTYPE."
    )


def parse_json(text: str, name: str) -> Any:
    if text.count("{") > limits.TABLE_ROWS:
        raise limits.too_large(name, f"{limits.TABLE_ROWS:,} objects")
    with parsed_by_library(name, "JSON"):
        try:
            document = json.loads(text)
        except RecursionError:
            limits.check_nesting(name, limits.NESTING + 1)
    level, depth = [document], 0
    while level := [value for value in level if isinstance(value, list | dict)]:
        limits.check_nesting(name, depth := depth + 1)
        level = [v for value in level for v in (value.values() if type(value) is dict else value)]
    return document
