"""A meaning as XML (SISR 1.0 section 7), for NLSML's <instance>."""

import re
from typing import Any

from lxml import etree

_NOT_XML = re.compile("[^\t\n\r\x20-\ud7ff\ue000-\ufffd\U00010000-\U0010ffff]")
_NAME_START = "A-Z_a-z\xc0-\xd6\xd8-\xf6\xf8-\u02ff\u0370-\u037d\u037f-\u1fff\u3001-\ud7ff"
_NOT_NAME = re.compile(f"[^{_NAME_START}0-9.-]")
_RESERVED = ("_attributes", "_value", "_nsdecl", "_nsprefix")


def write_meaning(parent: etree._Element, meaning: Any) -> None:
    """Makes `meaning` the content of `parent`. New elements are in the default namespace that holds there.

    A property becomes an element, and an array `<item index="0">` elements with a `length` on their parent.
    `_value`, `_attributes`, `_nsdecl` and `_nsprefix` give an element its text, attributes and namespace.
    """
    if isinstance(meaning, list):
        parent.set("length", str(len(meaning)))
        for index, item in enumerate(meaning):
            _add_element(parent, "item", item).set("index", str(index))
    elif isinstance(meaning, dict):
        for name, value in _attributes(meaning).items():
            namespace = _namespace(value, {**parent.nsmap, **_declared(value)})
            text = value.get("_value", "") if isinstance(value, dict) else value
            parent.set(_qualified(namespace, "_xmlns" if name == "xmlns" else name), xml_text(text))
        if "_value" in meaning:
            parent.text = xml_text(meaning["_value"])
        for name, value in meaning.items():
            if name not in _RESERVED:
                _add_element(parent, name, value)
    else:
        parent.text = xml_text(meaning)


def xml_text(value: Any) -> str:
    """As ECMAScript's ToString writes it, without the characters that XML cannot hold."""
    if value is None or isinstance(value, bool):
        return {None: "null", True: "true", False: "false"}[value]
    if isinstance(value, list):
        return ",".join(map(xml_text, value))
    if isinstance(value, dict):
        return "[object Object]"
    if isinstance(value, float) and value.is_integer() and abs(value) < 1e21:
        return str(int(value))
    return _NOT_XML.sub("\ufffd", str(value))


def _add_element(parent: etree._Element, name: str, value: Any) -> etree._Element:
    declared = _declared(value)
    for attribute in _attributes(value).values():
        declared |= {prefix: uri for prefix, uri in _declared(attribute).items() if prefix}
    in_scope = {**parent.nsmap, **declared}
    element = etree.SubElement(
        parent, _qualified(_namespace(value, in_scope) or in_scope.get(None), name), {}, declared
    )
    write_meaning(element, value)
    return element


def _attributes(value: Any) -> dict[str, Any]:
    attributes = value.get("_attributes") if isinstance(value, dict) else None
    return attributes if isinstance(attributes, dict) else {}


def _declared(value: Any) -> dict[str | None, str]:
    """The namespace that a value declares, by its prefix. One that XML would refuse is left out."""
    declaration = value.get("_nsdecl") if isinstance(value, dict) else None
    if not isinstance(declaration, dict) or not declaration.get("_name"):
        return {}
    prefix, name = declaration.get("_prefix"), xml_text(declaration["_name"])
    declared = {_xml_name(xml_text(prefix)) if prefix else None: name}
    try:
        etree.fromstring(etree.tostring(etree.Element("probe", nsmap=declared)))
    except (ValueError, etree.XMLSyntaxError):
        return {}
    return declared


def _namespace(value: Any, in_scope: dict[str | None, str]) -> str | None:
    prefix = value.get("_nsprefix") if isinstance(value, dict) else None
    return in_scope.get(_xml_name(xml_text(prefix))) if prefix else None


def _qualified(namespace: str | None, name: str) -> str:
    return f"{{{namespace}}}{_xml_name(name)}" if namespace else _xml_name(name)


def _xml_name(name: str) -> str:
    """ECMAScript allows any property name, and XML does not: "first name" becomes first_name, and "1st" _1st."""
    name = _NOT_NAME.sub("_", name)
    return name if name and name[0] not in "0123456789.-" else f"_{name}"
