"""Written text as the words of a network, and the key by which words are compared."""

import re
import unicodedata
from functools import lru_cache

from auricle_engine.language.symbols import ENGLISH_MONTHS, RUSSIAN_MONTHS, UKRAINIAN_MONTHS, UNITS

STRESS = "\u0301"
CYRILLIC_VOWELS = "аеёиоуыэюяєії"

_SILENT_MARKS = "-.,;:!?…\"'`()[]{}<>«»“”„‹›_~^|\\•·¡¿®™©"
_LOOK_ALIKES = str.maketrans(
    dict.fromkeys("‘’‚ʼ´′", "'")
    | dict.fromkeys("‐‑‒–—―−", "-")
    | dict.fromkeys("\u00ad\u200b\u200c\u200d\u200e\u200f\u2060\ufeff®™©", "")
    | {"№": "#"}
)
_PLUS_STRESS = re.compile(rf"\+([{CYRILLIC_VOWELS}])", re.IGNORECASE)
_BEFORE_NUMBER = frozenset(["no.", "nos.", "№", "$", "€", "£", "д.", "кв.", "корп.", "стр."])
_ENDS_IN_NUMBER = re.compile(r"(?:^|[\s(/$€£+-])\d[\d.,]*$")
_NUMBER_GOES_ON = re.compile("000|1/2|[13]/4")
_MONTHS_BEFORE_DAY = frozenset(ENGLISH_MONTHS.split())
_MONTHS_AFTER_DAY = frozenset(f"{RUSSIAN_MONTHS} {UKRAINIAN_MONTHS}".split())
_DAY = re.compile(r"(?:[12]?\d|3[01])[,.]?")


def tidy(text: str) -> str:
    """One spelling for text that looks the same, with "вол+ос" as an accent after the stressed vowel."""
    if text.isascii():
        return text
    text = re.sub(r"(?<=\d)(?=[¼-¾⅐-⅞])", " ", text.translate(_LOOK_ALIKES))
    return _PLUS_STRESS.sub(rf"\1{STRESS}", unicodedata.normalize("NFKC", text).replace("⁄", "/"))


@lru_cache(maxsize=1 << 14)
def fold(word: str) -> str:
    """The word without case, stress marks, the dots of "ё" and silent marks at its ends. It may come out empty."""
    if word.isascii() and word.isalnum():
        return word.lower()
    plain = tidy(word).casefold().replace(STRESS, "").replace("ё", "е")
    return " ".join(filter(None, map(_without_silent_marks, plain.split())))


def _without_silent_marks(part: str) -> str:
    # The marks of "-5" and ".5" are spoken.
    return part.rstrip(_SILENT_MARKS) if re.match(r"[-.]\d", part) else part.strip(_SILENT_MARKS)


def split_words(text: str) -> list[str]:
    """The words as written. Parts only spoken together stay one ("no. 5", "500 mg"); silent marks join a neighbour."""
    parts = text.split()
    if all(map(str.isalpha, parts)):
        return parts
    words: list[str] = []
    for part in parts:
        if words and _belong_together(words[-1], part):
            words[-1] += f" {part}"
        else:
            words.append(part)
    return words


def _belong_together(left: str, right: str) -> bool:
    if not fold(left) or not fold(right):
        return True
    if right[0].isdigit() and left.lower() in _BEFORE_NUMBER:
        return True
    if _ENDS_IN_NUMBER.search(left):
        key = fold(right)
        return key.partition("/")[0] in UNITS or bool(_NUMBER_GOES_ON.fullmatch(key)) or key in _MONTHS_AFTER_DAY
    return fold(left) in _MONTHS_BEFORE_DAY and bool(_DAY.fullmatch(right))
