"""A grammar as it is handed in."""

import math
import re
from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path

from auricle_engine.errors import GrammarError, GrammarUriError, OptionError
from auricle_engine.grammar.limits import MAX_DOCUMENT_BYTES

_URI = re.compile(rb"(?:(?:builtin|file|session|stored):(?!\s)|[a-z][a-z0-9+.-]*://)[^\r\n]*", re.IGNORECASE)
_LONGEST_URI = 8192


@dataclass(frozen=True)
class GrammarSource:
    """`content` is a document of any format, or a URI; the content itself tells which.

    `base` is the URI that relative references start from, and `included` holds the documents that `session:` and
    `stored:` URIs stand for. `local` marks the user's own file, which may refer to their other files: never set it
    for anything that came over the network.
    """

    content: bytes
    name: str = ""
    weight: float = 1.0
    base: str | None = None
    included: Mapping[str, bytes] = field(default_factory=dict)
    local: bool = False

    def __post_init__(self) -> None:
        if not 0 < self.weight < math.inf:
            raise OptionError(f"a grammar's weight must be a positive number, not {self.weight}")

    @classmethod
    def of(cls, grammar: "GrammarSource | Path | bytes | str") -> "GrammarSource":
        """Only a Path is read from the disk: a string is the grammar itself, or its URI."""
        if isinstance(grammar, GrammarSource):
            return grammar
        if isinstance(grammar, Path):
            return cls(read_file(grammar), name=grammar.name, base=grammar.absolute().as_uri(), local=True)
        return cls(grammar.encode(errors="replace") if isinstance(grammar, str) else bytes(grammar))

    @property
    def uri(self) -> str | None:
        """The URI, if that is what the content is."""
        if len(self.content) > _LONGEST_URI:
            return None
        text = self.content.removeprefix(b"\xef\xbb\xbf").strip()
        return text.decode(errors="replace") if _URI.fullmatch(text) else None


def read_file(path: Path, limit: int = MAX_DOCUMENT_BYTES) -> bytes:
    try:
        with path.open("rb") as file:
            # Asking for `limit` bytes outright would allocate them all.
            content = file.read(min(path.stat().st_size or limit, limit) + 1)
    except OSError as error:
        raise GrammarUriError(f"cannot read {path.name or path}: {error.strerror}") from None
    check_size(len(content), path.name, limit)
    return content


def check_size(size: int, name: str, limit: int = MAX_DOCUMENT_BYTES) -> None:
    if size > limit:
        raise GrammarError(f"the document is larger than the limit of {limit:,} bytes", source=name)
