"""`auricle grammar from-text`: a dictionary made from running text."""

import sys
from pathlib import Path
from typing import Annotated

import typer

from auricle_client.commands import common
from auricle_engine.errors import AuricleError, GrammarError


def from_text(
    texts: Annotated[list[Path], typer.Argument(metavar="TEXT...", help="Plain text files; - for standard input.")],
    output: Annotated[Path | None, typer.Option("--output", "-o", help="Write here, not to standard output.")] = None,
    size: Annotated[int, typer.Option(min=1, help="The most entries.")] = 1000,
    min_count: Annotated[int, typer.Option(min=1, help="Leave out what occurs less often.")] = 1,
    max_words: Annotated[int, typer.Option(min=1, max=6, help="The most words in an entry.")] = 3,
    all_words: Annotated[bool, typer.Option("--all-words", help='Keep words such as "the" and "with".')] = False,
    language: common.LanguageOption = None,
) -> None:
    """Make a dictionary of the words and recurring phrases of a text, commonest first."""
    from auricle_engine.grammar.dictionaries.topical import stop_words, topical_terms
    from auricle_engine.language.registry import guess_language

    text = "\n".join(map(_read, texts))
    ignored = () if all_words else stop_words(language or guess_language(text))
    terms = [term for term, count in topical_terms(text, ignored, max_words)[:size] if count >= min_count]
    if not terms:
        raise AuricleError("the text has no words to make a dictionary of", "give more text, or lower --min-count")
    # The heading keeps a first entry such as "phrase" from being taken for one.
    dictionary = "\n".join(["phrase", *terms]).encode()
    if output:
        common.write_file(output, dictionary + b"\n")
    else:
        typer.echo(dictionary)


def _read(path: Path) -> str:
    from auricle_engine.grammar.dictionaries.encoding import decode_text

    try:
        data = sys.stdin.buffer.read() if str(path) == "-" else path.read_bytes()
    except OSError as error:
        raise AuricleError(f"cannot read {path}: {error.strerror}") from None
    if data.startswith((b"PK\x03\x04", b"%PDF")):
        raise GrammarError("this is a document, not plain text", "save it as a .txt file", source=str(path))
    return decode_text(data, str(path))
