"""Russian spelling-to-sound, for a word whose stress is marked."""

import re

from auricle_engine.language.base import Pronunciation
from auricle_engine.language.notation import pairs
from auricle_engine.language.text import STRESS

# Unstressed vowels are written as the full vowel that they are nearest to, so a wrong stress costs a vowel or two.
VOWELS = ("a", "e", "i", "o", "u", "y")
_PAIRED = pairs("п=p б=b ф=f в=v т=t д=d с=s з=z к=k г=g х=h м=m н=n л=l р=r")
_UNPAIRED = pairs("ц=ts ч=ch ш=sh ж=zh щ=shch й=j")
# An apostrophe marks a soft consonant.
PHONEMES = (*VOWELS, *(name + soft for name in _PAIRED.values() for soft in ("", "'")), *_UNPAIRED.values())

_STRESSED = pairs("а=a я=a о=o ё=o э=e е=e у=u ю=u и=i ы=y")
_UNSTRESSED = _STRESSED | pairs("о=a е=i я=i")
_UNVOICED = pairs("b=p b'=p' v=f v'=f' d=t d'=t' z=s z'=s' g=k g'=k' zh=sh")
_VOICED = {unvoiced: voiced for voiced, unvoiced in _UNVOICED.items()}
_VOICELESS = {*_VOICED, "h", "h'", "ts", "ch", "shch"}

_HARD_E_STEMS = (
    "интерн|^тест(?!о$|ь)|модем|компьютер|принтер|^кафе(?!д)|^отел[ьеяию]|бизнес|менедж|^модел|^темп(?!ер)|теннис|"
    "^тире$|^кодек|^индекс|^стенд|^бренд|^тренд|^интерф|^интерв|^энерг|^партнер|^свитер|^шоссе|^купе$|^резюме"
)
_NOT_GENITIVES = "мно~го|стро~го|до~рого|убо~го|поло~го|ого~|ло~го|ле~го"
# Where the spelling misleads. "~" stands for an optional stress mark.
_RESPELLINGS = [
    (re.compile(pattern.replace("~", f"{STRESS}?")), replacement)
    for pattern, replacement in [
        (rf"^(?!(?:не|на)?(?:{_NOT_GENITIVES})$)(.*[ое]~)г(?=о~(?:ся|-|$))", r"\1в"),
        (r"^сего(?=~дн)", "сево"),
        (r"^(ни)?что(?=~(?:бы?|-.*)?$)", r"\1што"),
        (r"^(коне~|ску~|наро~)чно$", r"\1шно"),
        (r"^(пожа~лу)й", r"\1"),
        (r"-", ""),
        (r"ть?ся$", "ца"),
        (r"(?<=чу|ра)(~)вств", r"\1ств"),
        (r"(?<=с)т(?=н|ск|лив)|(?<=з)д(?=[нц])|(?<=[нр])[дт](?=ц|ск|ч)|(?<=н)т(?=ств)|л(?=нц)", ""),
        (r"(?<=ше)сть(?=со|де)", "с"),
        (r"(?<=я)ть(?=со)", "т"),
        (r"(?<=я)ть(?=де)", ""),
        (r"[сзж]ч|сщ", "щ"),
        (r"[сз](?=[шж])|[тд](?=[цч])", ""),
        (r"[тд]с(?=[кт])", "ц"),
        (r"г(?=[кч])", "х"),
        (r"(?<=ь)о", "ё"),
        (r"([бвгджзклмнпрстфхцчш])\1", r"\1"),
    ]
]
_SYLLABLE_PIECES = re.compile(rf"([бвгджзйклмнпрстфхцчшщ]?)([ьъ]?)(?:([аеёиоуыэюя])({STRESS}?))?")
# Where an unstressed "я" keeps its own sound.
_OPEN_ENDING = re.compile(r"(?:|м|ми|х|т|тся|ца|я|сь)$")


def transcribe(marked: str) -> Pronunciation:
    word = _with_hard_e(marked)
    for pattern, replacement in _RESPELLINGS:
        word = pattern.sub(replacement, word)
    sounds: list[str] = []
    for piece in _SYLLABLE_PIECES.finditer(word):
        consonant, sign, vowel, accent = piece.groups("")
        if consonant:
            soft = sign == "ь" or (not sign and vowel and vowel in "еёиюя")
            sounds.append(_UNPAIRED.get(consonant) or _PAIRED[consonant] + ("'" if soft else ""))
        if vowel:
            if (vowel in "еёюя" and (sign or not consonant)) or (vowel == "и" and sign):
                sounds.append("j")
            reduced = not accent and not (vowel in "ая" and _OPEN_ENDING.match(word, piece.end()))
            sounds.append(_vowel(vowel, sounds[-1] if sounds else "", reduced))
    return _assimilated(sounds)


def _with_hard_e(marked: str) -> str:
    """In some loanwords a consonant stays hard before "е"."""
    stem = re.search(_HARD_E_STEMS, marked.replace(STRESS, ""))
    if not stem:
        return marked
    end = stem.end() + (STRESS in marked[: stem.end()])
    return re.sub("(?<=[тднрсфп])е", "э", marked[:end]) + marked[end:]


def _vowel(letter: str, after: str, reduced: bool) -> str:
    sound = (_UNSTRESSED if reduced else _STRESSED)[letter]
    if reduced and letter == "а" and after in ("ch", "shch"):
        return "i"
    return "y" if sound == "i" and after in ("sh", "zh", "ts") else sound


def _assimilated(sounds: list[str]) -> Pronunciation:
    """A consonant takes the voicing of the next, and a dental its softness too. A word's end is voiceless."""
    result: list[str] = []
    for sound in reversed(sounds):
        following = result[-1] if result else "h"
        if following in _VOICELESS:
            sound = _UNVOICED.get(sound, sound)
        elif following in _UNVOICED and following[0] != "v":
            sound = _VOICED.get(sound, sound)
        if (sound in ("s", "z", "n") and following in ("t'", "d'")) or (sound == "n" and following in ("ch", "shch")):
            sound += "'"
        if not result or sound != following or sound in VOWELS:
            result.append(sound)
    return tuple(reversed(result))
