"""English text normalisation: a written word as the plain words that people say for it."""

import re
from collections.abc import Callable, Container

from auricle_engine.language.base import Reading, combine, phrases
from auricle_engine.language.english import numbers
from auricle_engine.language.scanner import Scanner, roman_value
from auricle_engine.language.symbols import ENGLISH_MONTHS, ENGLISH_UNITS

ABBREVIATIONS = {
    "apt": "apartment|apt",
    "assn": "association",
    "ave": "avenue|ave",
    "bldg": "building",
    "blvd": "boulevard",
    "bros": "brothers",
    "capt": "captain",
    "corp": "corp|corporation",
    "ct": "court|c t",
    "dept": "department",
    "dr": "doctor|drive",
    "etc": "et cetera",
    "ext": "extension",
    "ft": "fort|feet",
    "govt": "government",
    "hwy": "highway",
    "inc": "inc|incorporated",
    "intl": "international",
    "jr": "junior",
    "ln": "lane",
    "lt": "lieutenant",
    "ltd": "limited|l t d",
    "mt": "mount",
    "pkwy": "parkway",
    "prof": "professor|prof",
    "rd": "road",
    "sgt": "sergeant",
    "sq": "square",
    "sr": "senior",
    "st": "street|saint",
    "vs": "versus|v s",
}
# Words in their own right, and abbreviations only with their full stop.
_WITH_STOP = {
    "jan": "january",
    "feb": "february",
    "mar": "march",
    "apr": "april",
    "aug": "august",
    "sep": "september",
    "sept": "september",
    "oct": "october",
    "nov": "november",
    "dec": "december",
    "co": "company",
    "gen": "general",
    "rev": "reverend",
}
_SIGNS = {
    "&": "and",
    "+": "plus",
    "@": "at",
    "#": "pound|hash|sharp|number",
    "*": "star|asterisk",
    "=": "equals",
    "/": "|slash",
    "×": "times|by",
    "%": "percent",
    "°": "degrees",
    "$": "dollar|dollars",
    "€": "euro|euros",
    "£": "pound|pounds",
}
_AMOUNT = r"(?:\d{1,3}(?:,\d{3})+(?!\d)|\d+)(?:\.\d+)?|(?<!\w)\.\d+"
_UNIT = "|".join(map(re.escape, sorted(ENGLISH_UNITS, key=len, reverse=True)))
_MONTH = ENGLISH_MONTHS.replace(" ", "|")
_LONGEST_ACRONYM = 5


def spell(letters: str) -> Reading:
    """The lexicon has the letter as "a." and the article as "a"."""
    return tuple("a." if letter == "a" else letter for letter in letters.lower())


def _spell_plural(letters: str) -> Reading:
    return (*spell(letters[:-1]), f"{letters[-1].lower()}'s")


class EnglishReader:
    def __init__(self, lexicon: Container[str]) -> None:
        self._lexicon = lexicon
        rules: dict[str, Callable[..., list[Reading]]] = {
            r"(?i:\bnos?\.|#) ?(?=\d)": lambda: phrases("number|"),
            r"((?:1-)?(?:\d{3}-)?\d{3}-\d{4})(?!\d)": _telephone,
            rf"([$€£]) ?({_AMOUNT})": _money,
            rf"(?i:\b({_MONTH}) (\d\d?)\b)": _day_of_month,
            r"(?i:(\d\d?)(?::([0-5]\d))? ?([ap])\.?m\b)": _time_of_day,
            r"([01]?\d|2[0-4]):([0-5]\d)(?!\d)": lambda hour, minute: numbers.clock(int(hour), int(minute)),
            r"(?i:(\d{1,9})(?:st|nd|rd|th)\b)": lambda digits: [numbers.ordinal(int(digits))],
            r"(\d{1,3}0)'?s\b": _decade,
            r"(?<=\d) ([1-8])/([2-9])\b": _and_a_fraction,
            r"(?<![\d/])([1-9])/([2-9])(?![\d/])": _fraction,
            rf"({_AMOUNT}) ?(?i:({_UNIT})(?:/({_UNIT}))?)(?![^\W\d])": _measure,
            r"(?<![\w.,])-(?=\.?\d)": lambda: phrases("minus|negative"),
            r"(?<=\d)-(?=\d)": lambda: phrases("|to"),
            r"(?<=[gG])/(?=\d)": lambda: phrases("per|"),
            r"(?<=\d)\.(?=\d)": lambda: phrases("point|dot"),
            r"(?<=\d)x(?=\d)": lambda: phrases("by|x"),
            rf"({_AMOUNT})": lambda written: numbers.label(written) if written.isdigit() else numbers.quantity(written),
            r"\b((?:[A-Za-z]\.)+[A-Za-z])\b": lambda dotted: [spell(dotted.replace(".", ""))],
            r"(?<=[A-Za-z]{2})\.(?=[a-z]{2})": lambda: phrases("dot|"),
            r"\b([A-Za-z]{1,2})&([A-Za-z]{1,2}?)('?s)?\b": _initials,
            r"(?<=\d)[Aa](?![A-Za-z])|\b[Aa](?=-?\d)": lambda: [spell("a")],
            r"([A-Za-z]+(?:'[A-Za-z]+)*)(\.(?![A-Za-z]))?": self._letters,
            f"([{re.escape(''.join(_SIGNS))}])": lambda sign: phrases(_SIGNS[sign]),
        }
        self._scanner = Scanner(rules)

    def read(self, word: str) -> list[Reading]:
        if word.isalpha() and word.isascii():
            return self._letters(word)
        if "-" in word and word.lower() in self._lexicon:
            return [(word.lower(),)]
        return self._scanner.read(word)

    def _letters(self, written: str, stop: str | None = None) -> list[Reading]:
        word = written.lower()
        if word in ABBREVIATIONS:
            return phrases(ABBREVIATIONS[word]) + ([spell(word)] if written.isupper() else [])
        if stop and word in _WITH_STOP:
            return phrases(_WITH_STOP[word], word)
        if len(word) == 1:
            return [spell(word)] if stop or word != "a" else phrases("a.|a" if written == "A" else "a")
        if written.isupper() and (number := roman_value(written)):
            return [numbers.cardinal(number), ("the", *numbers.ordinal(number)), spell(word)]
        if written[1:].islower() and len(word) > _LONGEST_ACRONYM:
            return [(word,)]
        if word in self._lexicon:
            return [(word,), spell(word)] if written.isupper() and len(word) <= 3 and word.isalpha() else [(word,)]
        return self._unknown(written)

    def _unknown(self, written: str) -> list[Reading]:
        """An acronym, a name run together from others, or just a new word."""
        word = written.lower()
        if acronym := re.fullmatch(r"([A-Z]{2,5})'?s", written):
            return [_spell_plural(acronym[1]), (word,)]
        if "'" in word:
            return [(word,)]
        if len(parts := re.findall(r"[A-Z]?[a-z]+|[A-Z]+(?![a-z])", written)) > 1 and parts[0] != "Mc":
            return [*combine(self._letters(part.upper() if len(part) == 1 else part) for part in parts), (word,)]
        if not re.search("[aeiouy]", word):
            return [spell(word)]
        if written.isupper() and len(word) <= _LONGEST_ACRONYM:
            return [spell(word), (word,)]
        return [(word,), spell(word)] if len(word) <= 3 or (len(word) == 4 and written.islower()) else [(word,)]


def _unit(symbol: str, amount: str) -> list[Reading]:
    singular, plural = ENGLISH_UNITS[symbol]
    return phrases(singular if amount == "1" else plural)


def _measure(amount: str, symbol: str, per: str | None) -> list[Reading]:
    names = _unit(symbol.lower(), amount)
    if symbol.isalpha() and symbol.isascii() and len(symbol) <= 3:
        # "5G" and "3M" are not grams and metres.
        names.insert(0 if len(symbol) == 1 and symbol.isupper() else len(names), spell(symbol))
    rate = combine([phrases("per"), _unit(per.lower(), "1")]) if per else phrases("")
    return combine([numbers.quantity(amount), names, rate])


def _money(sign: str, amount: str) -> list[Reading]:
    whole, _, cents = amount.partition(".")
    if len(cents) != 2 or cents == "00":
        amount = whole if cents == "00" and whole else amount
        return combine([numbers.quantity(amount), _unit(sign, amount)])
    small = numbers.cardinal(int(cents))
    coins = ("pence",) if sign == "£" else _unit("¢", str(int(cents)))[0]
    if not whole.strip("0"):
        return [small + coins]
    large, notes = numbers.quantity(whole)[0], _unit(sign, whole)[0]
    return [(*large, *notes, "and", *small, *coins), large + small, large + notes + small]


def _telephone(number: str) -> list[Reading]:
    groups = number.split("-")
    return combine(
        phrases("eight hundred|eight zero zero") if g == "800" else numbers.digit_by_digit(g) for g in groups
    )


def _initials(left: str, right: str, plural: str | None) -> list[Reading]:
    return [(*spell(left), "and", *(_spell_plural(right) if plural else spell(right)))]


def _day_of_month(month: str, day: str) -> list[Reading]:
    nth, name = numbers.ordinal(int(day)), month.lower()
    return [(name, *nth), (name, *numbers.cardinal(int(day))), (name, "the", *nth), ("the", *nth, "of", name)]


def _time_of_day(hour: str, minute: str | None, half: str) -> list[Reading]:
    time = numbers.clock(int(hour), int(minute)) if minute and int(minute) else [numbers.cardinal(int(hour))]
    return combine([time, [spell(f"{half}m")]])


def _decade(digits: str) -> list[Reading]:
    *start, last = numbers.label(digits)[0]
    return [(*start, f"{last[:-1]}ies" if last.endswith("y") else f"{last}s")]


def _fraction(top: str, bottom: str) -> list[Reading]:
    plain = numbers.cardinal(int(top)) + numbers.cardinal(int(bottom))
    return [*numbers.fraction(int(top), int(bottom)), plain] if top < bottom else [plain]


def _and_a_fraction(top: str, bottom: str) -> list[Reading]:
    return [("and", *way) for way in numbers.fraction(int(top), int(bottom))]
