"""A grammar with its references followed: the rules of all its documents, in one numbered list."""

from collections.abc import Iterator
from dataclasses import dataclass, field

from auricle_engine.errors import GrammarError
from auricle_engine.grammar.model import Deviation, Document, Expansion, Tag, walk
from auricle_engine.grammar.words import Pronunciations


@dataclass(frozen=True)
class Target:
    """The rule that a reference leads to. `label` is how a logical parse writes it: "city", or "<places.gram>"."""

    rule: int
    label: str


@dataclass(frozen=True)
class Origin:
    """A document's part in a grammar. `source` names it in messages."""

    source: str
    uri: str | None
    document: Document

    def tags(self) -> Iterator[Tag]:
        yield from self.document.tags
        for rule in self.document.rules.values():
            yield from (node for node in walk(rule.expansion) if isinstance(node, Tag))


@dataclass(frozen=True)
class LinkedRule:
    """`origin` is the number of its document, and `targets` says where each of its references' URIs leads."""

    name: str
    expansion: Expansion
    line: int | None
    origin: int
    targets: dict[str, Target] = field(default_factory=dict)


@dataclass(frozen=True)
class RuleSet:
    """`roots` are the active rules, and the first of `origins` is the document that was asked for."""

    rules: tuple[LinkedRule, ...]
    roots: tuple[int, ...]
    origins: tuple[Origin, ...]
    pronunciations: Pronunciations
    deviations: tuple[Deviation, ...]

    @property
    def dtmf(self) -> bool:
        return self.origins[0].document.mode == "dtmf"

    def error(self, rule: int, message: str, cure: str = "", line: int | None = None) -> GrammarError:
        linked = self.rules[rule]
        return GrammarError(message, cure, source=self.origins[linked.origin].source, line=line or linked.line)
