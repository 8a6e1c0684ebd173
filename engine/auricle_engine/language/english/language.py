"""The English pack."""

from collections.abc import Sequence
from functools import cached_property
from typing import TYPE_CHECKING

from anyascii import anyascii

from auricle_engine.language.base import Language, Pronunciations, Reading
from auricle_engine.language.english.lexicon import PHONEMES, VOWELS, Lexicon
from auricle_engine.language.english.reading import EnglishReader
from auricle_engine.language.notation import ARPABET_TO_IPA, pairs

if TYPE_CHECKING:
    from auricle_engine.language.english.spelling import SpellingModel


class English(Language):
    tag = "en"
    name = "English"
    phonemes = PHONEMES
    vowels = VOWELS
    ipa = {ARPABET_TO_IPA[phoneme]: phoneme for phoneme in PHONEMES} | pairs(
        "ə=AH ɐ=AH ɚ=ER ɜ=ER ɜr=ER ɜɹ=ER ər=ER əɹ=ER a=AA ɒ=AA e=EH o=OW əʊ=OW ai=AY au=AW ei=EY oi=OY ou=OW ɨ=IH ᵻ=IH "
        "ʉ=UW y=UW ʏ=UH ø=ER œ=ER r=R ʁ=R ɻ=R ɾ=T ɫ=L ʍ=W ʋ=V x=K ɦ=HH ɲ=N+Y ʲ=Y ˞=R"
    )

    def __init__(self) -> None:
        self.lexicon = Lexicon(self.folder)
        self._reader = EnglishReader(self.lexicon)

    def read(self, word: str) -> list[Reading]:
        if not word.isascii():
            word = "".join(anyascii(c) if c.isalnum() and c != "μ" else c for c in word.replace("\u0301", ""))
        return self._reader.read(word)

    def say(self, plain_words: Sequence[str]) -> list[Pronunciations]:
        listed = [self.lexicon.get(word) for word in plain_words]
        unknown = [word for word, ways in zip(plain_words, listed, strict=True) if not ways]
        guesses = iter(self._spelling.guess(unknown) if unknown else ())
        return [ways or next(guesses) for ways in listed]

    def knows(self, plain_word: str) -> bool:
        return plain_word in self.lexicon

    @cached_property
    def _spelling(self) -> "SpellingModel":
        # Imported late, since it brings in numba, and most grammars have no unknown word.
        from auricle_engine.language.english.spelling import MODEL_FILE, SpellingModel

        return SpellingModel(self.folder / MODEL_FILE)
