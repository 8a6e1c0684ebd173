"""Grammars that the server writes itself, from lists of phrases."""

from collections.abc import Mapping

from lxml import etree

from auricle_engine.errors import GrammarError

SRGS = "{http://www.w3.org/2001/06/grammar}"


def choice_grammar(weights: Mapping[str, float], *, repeat: bool = False) -> bytes:
    """SRGS for one of the phrases, or with `repeat` for any number of them in a row."""
    root = etree.Element(f"{SRGS}grammar", version="1.0", root="phrases", nsmap={None: SRGS.strip("{}")})
    rule = etree.SubElement(root, f"{SRGS}rule", id="phrases")
    choice = etree.SubElement(etree.SubElement(rule, f"{SRGS}item", repeat="1-" if repeat else "1"), f"{SRGS}one-of")
    for phrase, weight in weights.items():
        try:
            etree.SubElement(choice, f"{SRGS}item", weight=f"{weight:f}").text = phrase.replace('"', " ")
        except ValueError:
            raise GrammarError("a phrase holds a control character") from None
    return etree.tostring(root, encoding="utf-8")
