"""The one grammar model: SRGS's, which every reader produces."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from enum import Enum
from typing import Any, Literal


@dataclass(frozen=True, slots=True)
class Token:
    """One or more words, as the author wrote them."""

    text: str
    line: int | None = None


@dataclass(frozen=True, slots=True)
class Tag:
    text: str
    line: int | None = None


@dataclass(frozen=True, slots=True)
class RuleRef:
    """`uri` is "#rule" within the document, or names another one."""

    uri: str
    media_type: str | None = None
    line: int | None = None


class Special(Enum):
    NULL = "NULL"
    VOID = "VOID"
    GARBAGE = "GARBAGE"


@dataclass(frozen=True, slots=True)
class Sequence:
    items: tuple["Expansion", ...]


@dataclass(frozen=True, slots=True)
class Alternatives:
    items: tuple["Expansion", ...]
    weights: tuple[float, ...] | None = None


@dataclass(frozen=True, slots=True)
class Repeat:
    """`most` is None for no bound."""

    item: "Expansion"
    least: int
    most: int | None
    probability: float | None = None
    line: int | None = None


@dataclass(frozen=True, slots=True)
class Entry:
    """A dictionary's line. Without a `meaning`, the phrase is its own."""

    phrase: str
    meaning: Any = None
    line: int | None = None


@dataclass(frozen=True, slots=True)
class Phrases:
    """A flat list of alternatives, kept apart so that a long one is looked up rather than searched."""

    entries: tuple[Entry, ...]


Expansion = Token | Tag | RuleRef | Special | Sequence | Alternatives | Repeat | Phrases


@dataclass(frozen=True)
class Rule:
    name: str
    expansion: Expansion
    public: bool = False
    line: int | None = None


@dataclass(frozen=True)
class Document:
    """One grammar file, its references not yet followed.

    `pronunciations` maps a word or phrase, in lower case, to the author's own ways of saying it.
    """

    rules: Mapping[str, Rule]
    root: str | None
    language: str | None = None
    mode: Literal["voice", "dtmf"] = "voice"
    tag_format: str | None = None
    pronunciations: Mapping[str, tuple[str, ...]] = field(default_factory=dict)
