"""`spotting` and `syllabic` over every transport."""

import asyncio

import pytest

from auricle_client.client import Client
from auricle_client.mrcp.recognition import recognize_call
from auricle_client.stream import recognize_stream
from auricle_engine.grammar.source import GrammarSource
from auricle_engine.options import Options
from tests.support import espeak

WORDS = ["sunday", "moonlight", "bedroom"]
GRAMMAR = GrammarSource.of("\n".join(WORDS))


@pytest.fixture(scope="module")
def client(server):
    with Client(server.url) as client:
        for kind in "templates", "syllables":
            client.enrol("own examples", kind, [espeak(word, "en-us", 135) for word in WORDS], WORDS)
        yield client
        client.delete_speaker("own examples")


@pytest.mark.parametrize("method", ["spotting", "syllabic"])
def test_each_transport_gives_the_same_word(server, client, method):
    audio, who = espeak("moonlight", "en-us"), {"speaker": "own examples"}
    request = audio, [GRAMMAR], Options(method)
    results = [
        client.recognize(audio, GRAMMAR, method=method, **who),
        asyncio.run(recognize_stream(server.ws_url, *request, **who)),
        asyncio.run(recognize_call(f"sip:{server.host}:{server.sip_port}", *request, **who)),
    ]
    assert [result.best.text for result in results] == ["moonlight"] * 3
