"""Dictionaries and sample grammars, heard in synthesized speech."""

from importlib.resources import files
from pathlib import Path

import pytest

from tests.support import say

EXAMPLES = Path(str(files("auricle_grammars"))) / "examples"
AWKWARD = "a - b\nno. 5\nAT&T\nB12\n500 mg\nNew\u00a0York\nCafé\nZYRTEC\nSnarfling"


@pytest.mark.parametrize(
    ("speech", "entry"),
    [
        ("number five", "no. 5"),
        ("ay tee and tee", "AT&T"),
        ("bee twelve", "B12"),
        ("five hundred milligrams", "500 mg"),
        ("new york", "New York"),
        ("cafe", "Café"),
        ("zertek", "ZYRTEC"),
        ("snarfling", "Snarfling"),
    ],
)
def test_awkward_entries_are_heard(recognizer, speech, entry):
    result = recognizer.recognize(say(speech, "rms"), AWKWARD, confidence_threshold=0)
    assert result.interpretations[0].meaning == entry


def test_a_pronunciation_column_is_heard(recognizer):
    table = "phrase,sounds like\nSt John,sinjin\nCholmondeley,chumly\nsinging bird,\nchimney,"
    result = recognizer.recognize(say("chumly", "rms"), table, confidence_threshold=0)
    assert result.interpretations[0].meaning == "Cholmondeley"


@pytest.mark.parametrize(
    ("name", "text", "meaning"),
    [
        (
            "pizza.grxml",
            "two large pizzas with ham and olives",
            {"count": 2, "size": "L", "toppings": ["ham", "olives"]},
        ),
        (
            "bank.gram",
            "transfer fifty dollars to savings",
            {"action": "transfer", "amount": "USD50.00", "to": "savings"},
        ),
        ("departments.txt", "help desk", "104"),
        ("pharmacy-ru.csv", "парацетамол 500 мг", "P-01"),
    ],
)
def test_the_samples_mean_what_they_say(recognizer, name, text, meaning):
    assert recognizer.interpret(text, EXAMPLES / name).interpretations[0].meaning == meaning
