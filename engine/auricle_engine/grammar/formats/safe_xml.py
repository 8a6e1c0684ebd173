"""XML from strangers: no DTD is loaded, and no entity is looked for outside the document."""

import re

from lxml import etree

from auricle_engine.errors import GrammarError

XML_NAMESPACE = "{http://www.w3.org/XML/1998/namespace}"

_DECLARATION = re.compile(r"\s*<\?xml\s[^>]*>")
# What libxml2 adds to its reason: a position, a quotation, or advice for programmers.
_DETAIL = re.compile(
    r": <!--.*|\n.*|,? line \d+, column \d+.*|,? (?:use|try) XML_PARSE_HUGE.*|, see xml\w+.*", re.DOTALL
)


def parse_xml(text: str) -> etree._Element:
    # The text is already decoded. The declaration's lines stay, so that line numbers hold.
    if declaration := _DECLARATION.match(text):
        text = "\n" * declaration[0].count("\n") + text[declaration.end() :]
    parser = etree.XMLParser(
        resolve_entities="internal", load_dtd=False, no_network=True, remove_comments=True, remove_pis=True
    )
    try:
        return etree.fromstring(text.encode(errors="replace"), parser)
    except etree.XMLSyntaxError as error:
        reason = _DETAIL.sub("", error.msg).strip()
        cure = 'write "&" as "&amp;"' if "EntityRef" in reason else ""
        raise GrammarError(f"the XML is not well-formed: {reason}", cure, line=error.lineno) from None


def split_name(element: etree._Element) -> tuple[str, str]:
    """The namespace, empty if there is none, and the local name."""
    namespace, _, name = str(element.tag).rpartition("}")
    return namespace[1:], name
