"""The English pack."""

from collections.abc import Sequence

from anyascii import anyascii

from auricle_engine.language.base import Language, Pronunciations, Reading
from auricle_engine.language.english.lexicon import PHONEMES, VOWELS, Lexicon
from auricle_engine.language.english.reading import EnglishReader


class English(Language):
    tag = "en"
    name = "English"
    phonemes = PHONEMES
    vowels = VOWELS

    def __init__(self) -> None:
        self.lexicon = Lexicon(self.folder)
        self._reader = EnglishReader(self.lexicon)

    def read(self, word: str) -> list[Reading]:
        if not word.isascii():
            word = "".join(anyascii(c) if c.isalnum() and c != "μ" else c for c in word.replace("\u0301", ""))
        return self._reader.read(word)

    def say(self, plain_words: Sequence[str]) -> list[Pronunciations]:
        return [self.lexicon.get(word) for word in plain_words]

    def knows(self, plain_word: str) -> bool:
        return plain_word in self.lexicon
