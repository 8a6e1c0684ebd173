"""The XML form of SRGS 1.0."""

import re

from lxml import etree

from auricle_engine.errors import GrammarError
from auricle_engine.grammar.formats.draft import Draft, check_nesting, number, repeat
from auricle_engine.grammar.formats.safe_xml import XML_NAMESPACE, parse_xml, split_name
from auricle_engine.grammar.model import (
    Document,
    Expansion,
    Lexicon,
    Rule,
    RuleRef,
    Special,
    Tag,
    alternatives,
    sequence,
)

MEDIA_TYPE = "application/srgs+xml"
NAMESPACE = "http://www.w3.org/2001/06/grammar"

_TOKEN = re.compile(r'"([^"]*)"|([^\s"]+)|"')


def read_srgs_xml(text: str) -> Document:
    return _Reader(parse_xml(text)).document()


class _Reader:
    def __init__(self, grammar: etree._Element) -> None:
        self._grammar = grammar
        self._namespace, name = split_name(grammar)
        if name != "grammar":
            raise GrammarError(f"the document is <{name}>, not an SRGS <grammar>", line=grammar.sourceline)
        self._draft = Draft(MEDIA_TYPE)

    def document(self) -> Document:
        self._attributes()
        for child in self._grammar:
            self._declaration(child)
        if any((text or "").strip() for text in (self._grammar.text, *(child.tail for child in self._grammar))):
            self._draft.tolerate("text outside the rules is ignored", self._grammar.sourceline)
        return self._draft.finish()

    def _name(self, element: etree._Element) -> str | None:
        """None for a vendor's extension."""
        namespace, name = split_name(element)
        return name if namespace in (self._namespace, NAMESPACE, "") else None

    def _attributes(self) -> None:
        grammar, draft, line = self._grammar, self._draft, self._grammar.sourceline
        if self._namespace != NAMESPACE:
            draft.tolerate(f'<grammar> should have xmlns="{NAMESPACE}"', line)
        if grammar.get("version") != "1.0":
            draft.tolerate('<grammar> should have version="1.0"', line)
        draft.set_mode(grammar.get("mode", "voice").strip(), line)
        draft.root, draft.root_line = grammar.get("root", "").strip() or None, line
        draft.language = grammar.get(f"{XML_NAMESPACE}lang", "").strip() or None
        draft.tag_format = grammar.get("tag-format")
        draft.base = grammar.get(f"{XML_NAMESPACE}base")
        draft.require_language(line)

    def _declaration(self, element: etree._Element) -> None:
        name, line = self._name(element), element.sourceline
        if name == "rule":
            self._rule(element)
        elif name == "tag":
            self._draft.tags.append(_tag(element))
        elif name == "lexicon":
            self._draft.lexicons.append(Lexicon(_required(element, "uri"), line))
        elif name == "meta":
            if element.get("name") == "base":
                self._draft.meta_base = element.get("content")
        elif name not in ("metadata", None):
            raise GrammarError(f"<{name}> cannot stand directly in <grammar>", "put it in a <rule>", line=line)

    def _rule(self, element: etree._Element) -> None:
        name, line = _required(element, "id"), element.sourceline
        scope = element.get("scope", "private")
        if scope not in ("public", "private"):
            raise GrammarError(f"the scope is {scope!r}", "it must be public or private", line=line)
        items = self._content(element, 0)
        if not items:
            raise GrammarError(f"the rule {name!r} is empty", "give it something to match", line=line)
        self._draft.check_rule_name(name, line)
        self._draft.define(Rule(name, sequence(items), scope == "public", line))

    def _content(self, element: etree._Element, depth: int) -> list[Expansion]:
        check_nesting(depth, element.sourceline)
        items = self._tokens(element.text, element.sourceline)
        for child in element:
            if (expansion := self._expansion(child, depth + 1)) is not None:
                items.append(expansion)
            items += self._tokens(child.tail, child.sourceline)
        return items

    def _tokens(self, text: str | None, line: int | None) -> list[Expansion]:
        tokens: list[Expansion] = []
        for found in _TOKEN.finditer(text or ""):
            if found.lastindex:
                tokens.append(self._draft.token(found[found.lastindex], line))
            else:
                self._draft.tolerate("a quotation mark is not closed", line)
        return tokens

    def _expansion(self, element: etree._Element, depth: int) -> Expansion | None:
        match name := self._name(element):
            case "item":
                return self._item(element, depth)
            case "one-of":
                return self._one_of(element, depth)
            case "ruleref":
                return _reference(element)
            case "token":
                return self._draft.token("".join(element.itertext()), element.sourceline)
            case "tag":
                return _tag(element)
            case "example":
                return None
            case None:
                self._draft.tolerate(f"the extension <{split_name(element)[1]}> is ignored", element.sourceline)
                return None
        cure = "a rule holds words, <item>, <one-of>, <ruleref>, <token> and <tag>"
        raise GrammarError(f"<{name}> cannot stand in a rule", cure, line=element.sourceline)

    def _item(self, element: etree._Element, depth: int) -> Expansion:
        content = sequence(self._content(element, depth))
        times = element.get("repeat")
        return content if times is None else repeat(content, times, element.get("repeat-prob"), element.sourceline)

    def _one_of(self, element: etree._Element, depth: int) -> Expansion:
        check_nesting(depth, element.sourceline)
        choices: list[tuple[Expansion, float | None]] = []
        for text, beside in [(element.text, element), *((child.tail, child) for child in element)]:
            if text and text.strip():
                message = f"{text.strip()[:40]!r} stands directly in <one-of>"
                raise GrammarError(message, "put it in an <item>", line=beside.sourceline)
        for child in element:
            expansion, line = self._expansion(child, depth + 1), child.sourceline
            if expansion is None:
                continue
            name, weight = self._name(child), child.get("weight")
            if name != "item":
                self._draft.tolerate(f"<{name}> in <one-of> should be inside an <item>", line)
            if name == "tag" and choices:
                # Nuance's grammars put a tag after the item that it belongs to.
                choices[-1] = (sequence([choices[-1][0], expansion]), choices[-1][1])
            else:
                choices.append((expansion, None if weight is None else number(weight, "weight", line)))
        if not choices:
            # A list that a program filled with nothing.
            self._draft.tolerate("an empty <one-of> matches nothing", element.sourceline)
        return alternatives(choices)


def _reference(element: etree._Element) -> Expansion:
    uri, special, line = element.get("uri"), element.get("special"), element.sourceline
    if (uri is None) == (special is None):
        raise GrammarError("<ruleref> needs either uri or special", line=line)
    if uri is not None:
        return RuleRef(uri.strip(), element.get("type"), line)
    if special not in Special.__members__:
        raise GrammarError(f"there is no special rule {special!r}", "there are NULL, VOID and GARBAGE", line=line)
    return Special[special]


def _tag(element: etree._Element) -> Tag:
    return Tag("".join(element.itertext()), element.sourceline)


def _required(element: etree._Element, attribute: str) -> str:
    value: str = element.get(attribute, "").strip()
    if not value:
        raise GrammarError(f"<{split_name(element)[1]}> has no {attribute}", line=element.sourceline)
    return value
