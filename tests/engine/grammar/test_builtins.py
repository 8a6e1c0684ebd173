import re
from itertools import islice

import pytest

from auricle_engine.errors import GrammarError, GrammarUriError, LanguageError
from auricle_engine.grammar.builtins import TYPES, builtin_document
from auricle_engine.grammar.loader import GrammarLoader
from auricle_engine.grammar.sampling import sample
from auricle_engine.grammar.source import GrammarSource
from auricle_engine.language.registry import get_language

LOADER = GrammarLoader()

ENGLISH = {
    "boolean": {"yeah": True, "yes please": True, "that's right": True, "nope": False, "absolutely not": False},
    "digits": {
        "one two oh zero": "1200",
        "uh double five triple oh": "55000",
        "one eight hundred five five five": "1800555",
        "twenty three fifty fifteen": "235015",
        "one hundred and five": "105",
        "five thousand": "5000",
    },
    "digits?length=4": {"one two three four": "1234", "double five sixty": "5560", "one two three": None},
    "digits?minlength=2;maxlength=3": {"one": None, "ten": "10", "one two three": "123", "ten ten": None},
    "digits?minlength=3&maxlength=3": {"triple one": "111"},
    "digits?maxlength=2": {"one": "1", "one two three": None},
    "number": {
        "four hundred point five": "400.5",
        "minus three": "-3",
        "plus a thousand and one": "+1001",
        "twelve hundred fifty": "1250",
        "two million three hundred thousand": "2300000",
        "oh point oh five": "0.05",
        "zero": "0",
        "two and a half": "2.5",
        "one twenty five": "125",
        "four oh two": "402",
    },
    "currency": {
        "eighteen dollars and four cents": "USD18.04",
        "eighteen oh four": "18.04",
        "twenty five": "25.00",
        "five ninety nine": "5.99",
        "one hundred and five euros": "EUR105.00",
        "ten pounds fifty": "GBP10.50",
        "a dollar twenty": "USD1.20",
        "fifty cents": "0.50",
        "two point five dollars": "USD2.50",
    },
    "date": {
        "the ninth of May": "????0509",
        "May ninth two thousand and five": "20050509",
        "Tuesday July the fourth twenty twenty three": "20230704",
        "may twenty one nineteen oh five": "19050521",
        "may nineteen sixty": "196005??",
        "may twenty twenty one": "202105??",
        "march twenty five": "????0325",
        "june first eighty four": "??840601",
        "twelve twenty five nineteen ninety": "19901225",
        "oh four oh five ninety": "??900405",
        "the thirty first": "??????31",
        "february twenty ninth": "????0229",
        "february twenty ninth nineteen hundred": None,
        "april thirty first": None,
    },
    "date?language=en-GB": {"oh four oh five ninety": "??900504"},
    "time": {
        "nine thirty am": "0930a",
        "seven o'clock": "0700?",
        "six oh five in the evening": "0605p",
        "quarter to one": "1245?",
        "twenty five past three pm": "0325p",
        "half past two at night": "0230a",
        "ten minutes to noon": "1150a",
        "midnight": "1200a",
        "fourteen thirty": "1430h",
        "oh nine hundred hours": "0900h",
        "zero zero fifteen": "0015h",
        "twenty five thirty": None,
    },
    "phone": {"eight hundred five five five twelve thirty four extension seven eight nine": "8005551234x789"},
    "phone?length=3": {"four one one": "411", "four one extension one": None},
    "alphanumeric": {"a b one two": "AB12", "b as in boy double seven x-ray": "B77X", "tango zero o": "T0O"},
    "creditcard": {"four" + " one" * 15: "4111111111111111", "four" + " one" * 14 + " two": None, "one eight": None},
}
RUSSIAN = {
    "boolean": {"да": True, "да все верно": True, "да нет": False, "не надо": False},
    "digits": {"один ноль два": "102", "сто двадцать три сорок пять": "12345", "два нуля семь": "007"},
    "digits?length=4": {"двенадцать тридцать": "1230", "один два": None},
    "number": {
        "минус две тысячи триста один": "-2301",
        "три целых пять сотых": "3.05",
        "два с половиной": "2.5",
        "полтора": "1.5",
        "миллион": "1000000",
    },
    "currency": {"восемнадцать рублей четыре копейки": "RUB18.04", "тысяча евро": "EUR1000.00", "сто": "100.00"},
    "date": {
        "девятое мая тысяча девятьсот сорок пятого года": "19450509",
        "двадцать первого июня": "????0621",
        "первое января две тысячи двадцатого": "20200101",
        "третье марта девяностого года": "??900303",
        "май две тысячи двадцать первого года": "202105??",
        "ноль пять ноль четыре двухтысячного": "20000405",
        "тридцатое февраля": None,
    },
    "time": {
        "в девять тридцать утра": "0930a",
        "половина десятого": "0930?",
        "без четверти час": "1245?",
        "десять минут первого ночи": "1210a",
        "два часа дня": "0200p",
        "двадцать один час пять минут": "2105h",
        "ноль девять ноль ноль": "0900h",
        "полдень": "1200p",
    },
    "phone": {"восемь восемьсот двести ноль шесть добавочный двенадцать": "880020006x12"},
    "alphanumeric": {"а сто двадцать три вэ Сергей": "А123ВС"},
    "creditcard": {"сорок один" + " одиннадцать" * 7: "4111111111111111", "сорок два" + " одиннадцать" * 7: None},
}
KEYPAD = {
    "boolean": {"1": True, "2": False, "3": None},
    "boolean?y=7;n=%2A9": {"7": True, "*9": False, "1": None},
    "digits": {"0123": "0123", "1*": None},
    "digits?length=2": {"12": "12", "123": None},
    "number": {"0400*5": "400.5", "*5": "0.5", "0": "0"},
    "currency": {"18*04": "18.04", "18*5": "18.50", "18": "18.00", "*05": "0.05", "1*234": None},
    "date": {"20240229": "20240229", "20230229": None, "20231301": None, "20230100": None, "2023010": None},
    "time": {"930": "0930?", "1745": "1745h", "7": "0700?", "0005": "0005h", "2400": None, "960": None},
    "phone": {"8005551234*789": "8005551234x789"},
    "alphanumeric": {"12": "12"},
    "creditcard": {"378282246310005": "378282246310005", "378282246310006": None},
}
RESULT_FORMS = {
    "alphanumeric": r"[0-9A-ZА-ЯЁ]+",
    "boolean": "True|False",
    "currency": r"([A-Z]{3})?\d+\.\d\d",
    "date": r"(\d{4}|\?\?\d\d|\?{4})(0[1-9]|1[012]|\?\?)(0[1-9]|[12]\d|3[01]|\?\?)",
    "digits": r"\d+",
    "number": r"[-+]?(0|[1-9]\d*)(\.\d+)?",
    "phone": r"\d+(x\d+)?",
    "time": r"(0[1-9]|1[012])[0-5]\d[ap?]|([01]\d|2[0-3])[0-5]\d[h]",
}
KINDS = [("grammar", "en", ENGLISH), ("grammar", "ru", RUSSIAN), ("dtmf", "en", KEYPAD)]


def load(text, language="en"):
    return LOADER.load(GrammarSource.of(text), language)


def meaning(grammar, text):
    found = grammar.interpret(text.split())
    return found and found.value


@pytest.mark.parametrize(
    ("uri", "language", "expected"),
    [(f"builtin:{mode}/{name}", tag, cases) for mode, tag, table in KINDS for name, cases in table.items()],
)
def test_meanings(uri, language, expected):
    grammar = load(uri, language)
    assert {text: meaning(grammar, text) for text in expected} == expected


@pytest.mark.parametrize(("mode", "language"), [kind[:2] for kind in KINDS])
@pytest.mark.parametrize("name", RESULT_FORMS)
def test_every_sentence_has_a_well_formed_result(mode, language, name):
    results = dict(islice(sample(load(f"builtin:{mode}/{name}", language), seed=1), 150))
    assert results
    assert not {words: m.value for words, m in results.items() if not re.fullmatch(RESULT_FORMS[name], str(m.value))}


@pytest.mark.parametrize("tag", ["en", "ru"])
def test_no_word_of_a_builtin_is_guessed(tag):
    words = {word for name in TYPES for word in load(f"builtin:grammar/{name}", tag).network.words}
    assert not sorted(filter(get_language(tag).guessed, words))


@pytest.mark.parametrize("prefix", ["builtin:grammar/", "builtin:speech/", "builtin:voice/", "builtin:"])
def test_the_spoken_prefixes_are_synonyms(prefix):
    assert meaning(load(f"{prefix}digits"), "four two") == "42"


def test_a_failed_check_refuses_the_grammar_that_refers_to_it():
    grammar = load("#ABNF 1.0; language en; root $r; $r = on $<builtin:grammar/date> please;")
    assert grammar.interpret(["on", "april", "thirtieth", "please"])
    assert grammar.interpret(["on", "april", "thirty", "first", "please"]) is None


def test_plain_digits_need_no_further_hypotheses():
    assert not load("builtin:grammar/digits").may_refuse
    assert load("builtin:grammar/creditcard").may_refuse


@pytest.mark.parametrize(
    ("uri", "error", "cause"),
    [
        ("builtin:grammar/colour", GrammarUriError, "alphanumeric, boolean"),
        ("builtin:grammar/../en/common", GrammarUriError, "no builtin"),
        ("builtin:grammar/digits?lenght=4", GrammarError, "no parameter 'lenght'; it takes length"),
        ("builtin:grammar/digits?length=4;minlength=5", GrammarError, "length=4 conflicts with minlength=5"),
        ("builtin:dtmf/digits?minlength=5;maxlength=4", GrammarError, "conflicts"),
        ("builtin:grammar/digits?length=four", GrammarError, "whole number"),
        ("builtin:grammar/digits?length=0", GrammarError, "from 1 to 64"),
        ("builtin:grammar/digits?length=99999999", GrammarError, "from 1 to 64"),
        ("builtin:dtmf/boolean?y=2", GrammarError, "different keys"),
        ('builtin:dtmf/boolean?y="{out=1}', GrammarError, "different keys"),
        ("builtin:grammar/date?language=fr", LanguageError, "en, ru"),
    ],
)
def test_a_bad_uri_is_explained(uri, error, cause):
    with pytest.raises(error, match=cause):
        builtin_document(uri, "en")
