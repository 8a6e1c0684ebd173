"""What went wrong with grammars in other recognizers, tried on a real server with synthesized speech."""

from concurrent.futures import ThreadPoolExecutor, wait
from itertools import islice, product

import httpx
import pytest

from tests.engine.grammar.helpers import abnf, xml
from tests.support import say, wav


def post(server, speech, *grammars, label="application/octet-stream", **options):
    files = [("audio", ("a.wav", wav(say(speech, "rms"))))]
    files += [("grammar", (f"g{index}", grammar.encode(), label)) for index, grammar in enumerate(grammars)]
    headers = {"Accept": "application/json"}
    return httpx.post(f"{server.url}/v1/recognize", files=files, data=options, headers=headers, timeout=170)


def heard(server, speech, *grammars, field="text", **options):
    return [
        each[field] for each in post(server, speech, *grammars, **options).raise_for_status().json()["interpretations"]
    ]


def test_only_whole_paths_are_returned(server):
    grammar = abnf("$main = how are you | i am fine;")
    assert heard(server, "i am fine", grammar) == ["i am fine"]
    assert set(heard(server, "how fine", grammar, nbest=5, confidence_threshold=0)) <= {"how are you", "i am fine"}


def test_a_loop_does_not_leak_into_another_branch(server):
    grammar = abnf("$main = hello there | (one | two)<1-> miles;")
    assert heard(server, "one two miles", grammar) == ["one two miles"]
    found = heard(server, "one two hello there", grammar, nbest=20, confidence_threshold=0)
    assert all(text == "hello there" or "hello" not in text for text in found)


ENTRIES = {
    "BOSTON": "boston",
    "Café Olé": "cafe olay",
    "Zorblatt": "zorblat",
    "a - b": "ay bee",
    "no. 5": "number five",
    "AT&T": "ay tee and tee",
    "B12": "bee twelve",
    "500 mg": "five hundred milligrams",
    "New\u00a0York": "new york",
}


@pytest.mark.parametrize("form", ["dictionary", "srgs"])
def test_odd_entries_are_spoken_sensibly(server, form):
    items = "".join(f"<item>{entry.replace('&', '&amp;')}</item>" for entry in ENTRIES)
    grammar = "\n".join(ENTRIES) if form == "dictionary" else xml(f'<rule id="main"><one-of>{items}</one-of></rule>')
    found = [heard(server, speech, grammar, confidence_threshold=0) for speech in ENTRIES.values()]
    assert found == [[" ".join(entry.split())] for entry in ENTRIES]


def test_garbage_covers_the_talk_around_a_word(server):
    grammar = abnf("$main = $GARBAGE (checking | savings | mortgage) $GARBAGE;")
    assert heard(server, "uh, I would like checking please", grammar) == ["checking"]


def test_the_content_decides_the_format(server):
    assert heard(server, "yes", abnf("$main = yes | no;"), label="application/srgs+xml") == ["yes"]


@pytest.mark.parametrize("prefix", ["grammar", "speech", "voice"])
def test_builtin_prefixes_are_synonyms(server, prefix):
    assert heard(server, "four five six", f"builtin:{prefix}/digits", field="meaning") == ["456"]


def test_a_result_names_the_grammar_that_matched(server):
    assert heard(server, "operator", "yes\nno", "help\noperator", field="grammar") == ["g1"]


def test_calls_go_on_while_a_long_list_loads(server):
    syllables = [start + vowel + end for start in "bdfghklmnprs" for vowel in "aeio" for end in "bdgmnpt"]
    names = "\n".join(["operator please", *map(" ".join, islice(product(syllables, repeat=2), 99_999))])
    speech, answered = "operator please", 0
    with ThreadPoolExecutor(1) as thread:
        loading = thread.submit(heard, server, speech, names)
        while not wait([loading], timeout=0.2).done:
            assert heard(server, "yes", "yes\nno") == ["yes"]
            answered += 1
    assert loading.result() == heard(server, speech, names) == [speech]
    assert answered > 1


@pytest.mark.parametrize(
    ("grammar", "reason"),
    [(xml(""), "line 1: the grammar is empty"), (abnf("$main =\n$gone;"), "line 3: the rule 'gone' is not defined")],
)
def test_a_faulty_grammar_gives_a_reason_with_the_line(server, grammar, reason):
    reply = post(server, "yes", grammar)
    assert reply.is_client_error and reason in reply.json()["detail"]
