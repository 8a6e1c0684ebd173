"""Sentence types: requests whose parts may come in any order, filed under subject fields and meaning categories.

The reader writes SISR tags for the meaning, so that from here on this is a grammar like any other.
"""

import json
import re

from auricle_engine.errors import GrammarError
from auricle_engine.grammar.formats.draft import Draft
from auricle_engine.grammar.formats.scanner import RuleReader, Scanner
from auricle_engine.grammar.limits import MAX_UNORDERED
from auricle_engine.grammar.model import (
    Alternatives,
    Document,
    Expansion,
    Rule,
    RuleRef,
    Sequence,
    Special,
    Tag,
    Unordered,
    sequence,
)

MEDIA_TYPE = "text/plain"

_HEADER = re.compile(r"#\s*SENTENCES\b[ \t]*([^;\s]*)[^;\n]*;?", re.IGNORECASE)
_KEYWORD = re.compile(r"(?:language|field|category|type)\b")
_NAME = re.compile(r"\w[\w-]*")
_DEFINED = re.compile(r"<\s*+(\w[\w-]*+)\s*+>")
_REFERENCE = re.compile(r"<\s*+(?:(\w[\w-]*+)\s*+=\s*+)?([^<>\s]++)\s*+>")
_WORD = re.compile(r'(?:(?!->|//|/\*)[^\s;=|,()\[\]{}<>"])++')
_QUOTED = re.compile(r'"([^"\n]*)"')
_CONSTANT = re.compile(r"true|false|-?(?:0|[1-9]\d{0,14})(?:\.\d{1,15})?", re.ASCII)

# No name in the file can have a space, so these cannot collide with its subdictionaries.
_ROOT = "sentence types"
_CURES = {"{": 'a value is written "-> value"', "<": "a reference is written <name> or <parameter = name>"}


def read_sentence_types(text: str) -> Document:
    return _Reader(text).document()


class _Reader(RuleReader):
    closers = "|)];=,"

    def __init__(self, text: str) -> None:
        super().__init__(Scanner(text), Draft(MEDIA_TYPE, root=_ROOT, tag_format="semantics/1.0"))
        self._field: str | None = None
        self._category: str | None = None
        self._types: list[Expansion] = []
        self._in_subdictionary = False

    def document(self) -> Document:
        scanner = self.scanner
        version = scanner.need(_HEADER, '"#SENTENCES 1.0;"')[1]
        if version != "1.0":
            raise GrammarError(f"sentence types have no version {version!r}", 'write "#SENTENCES 1.0;"', line=1)
        while scanner.peek():
            line = scanner.line
            if found := scanner.take(_DEFINED):
                self._subdictionary(found[1], line)
            else:
                self._statement(scanner.need(_KEYWORD, "language, field, category, type or <subdictionary>")[0], line)
        if not self._types:
            raise GrammarError("the grammar is empty", "give it a sentence type", line=scanner.previous_line)
        self.draft.tags.append(Tag("var parameters = {};", 1))
        self.draft.define(Rule(_ROOT, Alternatives(tuple(self._types)), public=True, line=1))
        return self.draft.finish()

    def _statement(self, keyword: str, line: int) -> None:
        name = self.scanner.need(_NAME, f"the name of the {keyword}")[0]
        if keyword == "type":
            self._type(name, line)
            return
        if keyword == "language":
            self.draft.language = name
        elif keyword == "field":
            self._field, self._category = name, None
        else:
            self._category = name
        self.scanner.need_symbol(";", f"after the {keyword} {name!r}")

    def _type(self, name: str, line: int) -> None:
        if self._field is None or self._category is None:
            cure = 'put "field NAME;" and then "category NAME;" above it'
            raise GrammarError(f"the type {name!r} belongs to no field and category", cure, line=line)
        self._in_subdictionary = False
        place = json.dumps({"field": self._field, "category": self._category, "type": name})
        meaning = Tag(f"out = {place}; out.parameters = parameters;", line)
        rule = Rule(f"{self._field} {self._category} {name}", Sequence((self.rule_body(name), meaning)), line=line)
        self.draft.define(rule)
        self._types.append(RuleRef(f"#{rule.name}", line=line))

    def _subdictionary(self, name: str, line: int) -> None:
        """An entry's value is the one it gives, or that of the lone reference that it consists of, or its words."""
        self._in_subdictionary = True
        body = self.rule_body(name)
        listed = body if isinstance(body, Alternatives) else Alternatives((body,))
        passed_on = Tag("out = rules.latest();", line)
        entries = tuple(Sequence((each, passed_on)) if isinstance(each, RuleRef) else each for each in listed.items)
        expansion = Sequence((Tag("out = meta.current().text;", line), Alternatives(entries, listed.weights)))
        self.draft.define(Rule(name, expansion, public=True, line=line))

    def parentheses(self, line: int, depth: int) -> Expansion:
        parts = [self.alternatives(depth + 1)]
        while self.scanner.skip(","):
            parts.append(self.alternatives(depth + 1))
        self.scanner.need_symbol(")", f"to close the bracket of line {line}")
        if len(parts) > MAX_UNORDERED:
            cure = "keep some of them together in square brackets"
            raise GrammarError(f"more than {MAX_UNORDERED} parts are in free order", cure, line=line)
        return parts[0] if len(parts) == 1 else Unordered(tuple(parts), line)

    def square_brackets(self, line: int, depth: int) -> Expansion:
        return self.group("]", line, depth)

    def atom(self, depth: int) -> Expansion:
        scanner, line = self.scanner, self.scanner.line
        if found := scanner.take(_WORD):
            return Special.NULL if found[0] in ("--", "—") else self.draft.token(found[0], line)
        if found := scanner.take(_QUOTED):
            return self.draft.token(found[1], line)
        if found := scanner.take(_REFERENCE):
            return _reference(found[1], found[2], line)
        if scanner.skip("->"):
            return self._value(depth, line)
        raise scanner.expected("a word, a <subdictionary> or a bracket", _CURES.get(scanner.peek(), ""))

    def operator(self, item: Expansion) -> None:
        return None

    def _value(self, depth: int, line: int) -> Tag:
        if depth or not self._in_subdictionary:
            raise GrammarError("only an entry of a named subdictionary can have a value", line=line)
        if found := self.scanner.take(_QUOTED):
            value = json.dumps(found[1])
        else:
            word = self.scanner.need(_WORD, "a value")[0]
            value = word if _CONSTANT.fullmatch(word) else json.dumps(word)
        if self.scanner.peek() not in "|;":
            raise self.scanner.expected('"|" or ";" after the value', "a value with spaces needs quotation marks")
        return Tag(f"out = {value};", line)


def _reference(parameter: str | None, name: str, line: int) -> Expansion:
    """`name` is a subdictionary's, or a URI."""
    said: Expansion = RuleRef(f"#{name}" if _NAME.fullmatch(name) else name, line=line)
    if name in Special.__members__:
        if parameter:
            raise GrammarError(f"{name} has no value for the parameter {parameter!r}", line=line)
        said = Special[name]
    script = f'if (rules.latest() !== "") parameters[{json.dumps(parameter)}] = rules.latest();'
    return sequence([said, Tag(script, line)] if parameter else [said])
