"""A reader for each format. The content of a document tells which one it is in, whatever it is labelled."""

import re

from auricle_engine.errors import GrammarError
from auricle_engine.grammar.dictionaries import read_dictionary
from auricle_engine.grammar.formats.abnf import read_abnf
from auricle_engine.grammar.formats.charset import decode, opening
from auricle_engine.grammar.formats.jsgf import read_jsgf
from auricle_engine.grammar.formats.sentence_types import read_sentence_types
from auricle_engine.grammar.formats.srgs_xml import read_srgs_xml
from auricle_engine.grammar.model import Document
from auricle_engine.grammar.source import check_size

_COMMENTS = r"(?:\s++|//[^\n]*+|/\*.*?\*/)*+"
# How a document of each format begins, with its header or without. Whatever is left is a dictionary.
_OPENINGS = (
    (r"\s*<(?:[?!]|[\w:.-]+(?:\s+[\w:.-]+\s*=|\s*/?>\s*<(?:/|\w+[^>]*>[^<]*<[/\w]))|grammar\b)", read_srgs_xml),
    (rf"{_COMMENTS}#\s*ABNF\b", read_abnf),
    (rf"{_COMMENTS}#\s*JSGF\b", read_jsgf),
    (rf"{_COMMENTS}#\s*SENTENCES[ \t]*[\d;]", read_sentence_types),
    (r"(?:.*[\r\n])?[ \t]*(?:root\s+\$\w+\s*;|(?:public\s+|private\s+)?\$[^\W\d]\w*\s*=[^=;]*+;)", read_abnf),
    (r"(?:.*[\r\n])?[ \t]*public\s*<[^<>\s]+>\s*=", read_jsgf),
)
_READERS = [(re.compile(pattern, re.DOTALL | re.IGNORECASE), read) for pattern, read in _OPENINGS]


def read_document(data: bytes, source: str) -> Document:
    """`source` names the document in messages."""
    check_size(len(data), source)
    start = opening(data)
    try:
        if not start.strip() and not data.strip(b"\0\t\n\r \xef\xbb\xbf\xfe\xff"):
            raise GrammarError("the grammar is empty", "give it a rule, or a phrase on each line", line=1)
        for pattern, read in _READERS:
            if pattern.match(start):
                return read(decode(data))
        return read_dictionary(data, source)
    except GrammarError as error:
        error.source = error.source or source
        raise
