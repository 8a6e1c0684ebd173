"""Synthesized speech, as WAV files, that the server's tests share."""

from tests.support import say, wav

MENU = "two large pizzas = L2\none small salad\nnothing else thank you\n"
_SENTENCES = [
    "The morning train was late again, so we walked along the river to the old market.",
    "Please call the office before noon and ask whether the parcel has arrived.",
    "Nobody expected the weather to change so quickly during the long weekend.",
]


def order():
    return wav(say("two large pizzas"))


def talk(voice):
    """Two recordings to enrol, and another to test."""
    return [wav(say(sentence, voice)) for sentence in _SENTENCES]
