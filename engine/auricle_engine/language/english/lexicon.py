"""The English lexicon, stored with one character a phoneme."""

from collections.abc import Iterable
from pathlib import Path

from auricle_engine.language.base import Pronunciation, Pronunciations
from auricle_engine.language.table import WordTable

LEXICON_FILE = "lexicon.words"
_PHONEMES = "AA AE AH AO AW AY B CH D DH EH ER EY F G HH IH IY JH K L M N NG OW OY P R S SH T TH UH UW V W Y Z ZH"
PHONEMES = tuple(_PHONEMES.split())
VOWELS = tuple(phoneme for phoneme in PHONEMES if phoneme[0] in "AEIOU")

_CODES = {phoneme: chr(ord("A") + index) for index, phoneme in enumerate(PHONEMES)}
_BY_CODE = {code: phoneme for phoneme, code in _CODES.items()}


def encode(pronunciations: Iterable[Pronunciation]) -> str:
    return " ".join("".join(_CODES[phoneme] for phoneme in way) for way in pronunciations)


def decode(codes: str) -> Pronunciations:
    return tuple([tuple(map(_BY_CODE.__getitem__, way)) for way in codes.split()])


class Lexicon:
    def __init__(self, folder: Path) -> None:
        self._table = WordTable(folder / LEXICON_FILE)

    def __contains__(self, word: object) -> bool:
        return self._table.get(str(word)) is not None

    def get(self, word: str) -> Pronunciations:
        return decode(self._table.get(word) or "")

    def entries(self) -> dict[str, Pronunciations]:
        return {word: decode(codes) for word, codes in self._table.items()}
