"""Which tag format a document is written in."""

import re
from collections.abc import Sequence
from enum import StrEnum


class Dialect(StrEnum):
    """runtime.js knows these by their values."""

    SISR = "sisr"
    LITERAL = "literal"
    NUANCE = "nuance"
    # The drafts of SISR, with `$` for `out`, which Microsoft and LumenVox kept.
    DOLLAR = "dollar"
    MICROSOFT = "microsoft"

    @property
    def tag_format(self) -> str:
        return next(name for name, dialect in TAG_FORMATS.items() if dialect is self)


TAG_FORMATS = {
    "semantics/1.0": Dialect.SISR,
    "semantics/1.0-literals": Dialect.LITERAL,
    "semantics/1.0.2006": Dialect.SISR,
    "semantics/1.0.2006-literals": Dialect.LITERAL,
    "lumenvox/1.0": Dialect.DOLLAR,
    "semantics-ms/1.0": Dialect.MICROSOFT,
    "swi-semantics/1.0": Dialect.NUANCE,
    "properties-ms/1.0": Dialect.NUANCE,
}

_STRING_OR_COMMENT = re.compile(r""""(?:[^"\\\n]|\\.)*+"|'(?:[^'\\\n]|\\.)*+'|//[^\n]*+""")
_SISR = re.compile(r"(?<![\w.$])(?:out\s*(?:[.\[]|[-+*]?=)|(?:rules|meta)\s*[.\[])")
_DOLLAR = re.compile(r"(?<![\w.$])\$\s*(?:[.\[]|[-+*]?=)")
_ASSIGNMENT = re.compile(r"[\w\]]\s*[-+*]?=")


def declared_dialect(tag_format: str | None) -> Dialect | None:
    return TAG_FORMATS.get((tag_format or "").strip().lower())


def dialect_of(tag_format: str | None, tags: Sequence[str]) -> Dialect:
    """The declared format, or else the one that the tags look like: each vendor has its own default."""
    declared = declared_dialect(tag_format)
    if declared not in (None, Dialect.SISR):
        return declared
    code = _STRING_OR_COMMENT.sub('""', "\n".join(tags))
    if _SISR.search(code):
        return Dialect.SISR
    if _DOLLAR.search(code):
        # LumenVox calls the draft "semantics/1.0" too.
        return Dialect.MICROSOFT if "._value" in code else Dialect.DOLLAR
    return declared or (Dialect.NUANCE if _ASSIGNMENT.search(code) else Dialect.LITERAL)
