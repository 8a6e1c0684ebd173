"""Pronunciation lexicons (W3C PLS 1.0)."""

from lxml import etree

from auricle_engine.errors import GrammarError
from auricle_engine.grammar.formats.charset import decode
from auricle_engine.grammar.formats.safe_xml import parse_xml, split_name
from auricle_engine.grammar.words import Pronunciations, merge_pronunciations

# A word in an alphabet's name, and the prefix by which the language packs know that notation.
_NOTATIONS = {"ipa": "ipa", "sampa": "x-sampa", "arpa": "arpabet", "cmu": "arpabet"}


def read_lexicon(data: bytes, source: str) -> Pronunciations:
    try:
        lexicon = parse_xml(decode(data))
        if split_name(lexicon)[1] != "lexicon":
            raise GrammarError("the document is not a PLS <lexicon>", line=lexicon.sourceline)
        return merge_pronunciations(_lexeme(each, lexicon) for each in lexicon.iterchildren("{*}lexeme"))
    except GrammarError as error:
        error.source = source
        raise


def _lexeme(lexeme: etree._Element, lexicon: etree._Element) -> Pronunciations:
    spellings = [_text(each).lower() for each in lexeme.iterchildren("{*}grapheme")]
    elements = sorted(lexeme.iterchildren("{*}phoneme", "{*}alias"), key=lambda each: each.get("prefer") != "true")
    ways = tuple(f"{_notation(each, lexicon)}:{_text(each)}" for each in elements if _text(each))
    if not any(spellings) or not ways:
        raise GrammarError("a <lexeme> needs a <grapheme>, and a <phoneme> or an <alias>", line=lexeme.sourceline)
    return dict.fromkeys(spellings, ways)


def _notation(element: etree._Element, lexicon: etree._Element) -> str:
    if split_name(element)[1] == "alias":
        return "like"
    alphabet = element.get("alphabet") or lexicon.get("alphabet") or "ipa"
    for word, notation in _NOTATIONS.items():
        if word in alphabet.lower():
            return notation
    cure = "use ipa, x-sampa or x-arpabet"
    raise GrammarError(f"the phonetic alphabet {alphabet!r} is not supported", cure, line=element.sourceline)


def _text(element: etree._Element) -> str:
    return " ".join("".join(element.itertext()).split())
