"""Dictionaries: lists of phrases, with optional meanings and pronunciations, as text, CSV, TSV or xlsx."""

from collections.abc import Iterable

from auricle_engine.errors import GrammarError, LimitError
from auricle_engine.grammar.dictionaries.columns import Record, table_records
from auricle_engine.grammar.dictionaries.encoding import decode_text
from auricle_engine.grammar.dictionaries.text import text_records
from auricle_engine.grammar.dictionaries.workbook import is_workbook, sheet_rows
from auricle_engine.grammar.model import Document, Entry, Phrases, Rule
from auricle_engine.language.text import fold

ROOT = "dictionary"
MAX_ENTRIES = 500_000
MAX_PHRASE_LENGTH = 1000


def read_dictionary(data: bytes, source: str = "") -> Document:
    """The content tells the format. The suffix of `source` only settles what the content leaves open."""
    try:
        records = table_records(sheet_rows(data)) if is_workbook(data) else text_records(decode_text(data), source)
        return _document(records)
    except GrammarError as error:
        error.source = source
        raise


def _document(records: Iterable[Record]) -> Document:
    entries: dict[str, Entry] = {}
    pronunciations: dict[str, tuple[str, ...]] = {}
    for line, phrase, meaning, ways in records:
        if len(phrase) > MAX_PHRASE_LENGTH:
            message = f"the phrase is over {MAX_PHRASE_LENGTH:,} characters long"
            raise GrammarError(message, "write a phrase a line", line=line)
        if not (key := fold(phrase) or (phrase if ways else "")):
            if meaning:
                raise GrammarError(f"the meaning {str(meaning)[:40]!r} has no phrase", line=line)
            continue
        entry = Entry(phrase, meaning or None, line)
        entries[key] = entry = _merged(entries[key], entry) if key in entries else entry
        if ways:
            name = entry.phrase.lower()
            pronunciations[name] = tuple(dict.fromkeys(pronunciations.get(name, ()) + ways))
        if len(entries) > MAX_ENTRIES:
            raise LimitError(f"the dictionary has over {MAX_ENTRIES:,} entries", "split it into several")
    if not entries:
        raise GrammarError("the grammar is empty", "write a phrase a line, or send SRGS or JSGF", line=1)
    rule = Rule(ROOT, Phrases(tuple(entries.values())), public=True)
    return Document({ROOT: rule}, ROOT, pronunciations=pronunciations)


def _merged(first: Entry, again: Entry) -> Entry:
    if first.meaning is None:
        return Entry(first.phrase, again.meaning, first.line)
    if again.meaning not in (None, first.meaning):
        message = f"{again.phrase!r} means {again.meaning!r} here, but {first.meaning!r} on line {first.line}"
        raise GrammarError(message, "give it one meaning, or tell the two apart by another word", line=again.line)
    return first
