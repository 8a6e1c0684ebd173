"""`auricle recognize` over WebSocket and SIP, and `auricle listen`."""

import asyncio
import json
import subprocess
from contextlib import aclosing

import pytest

from auricle_client.microphone import converse_in_process
from auricle_client.portable import portable
from auricle_client.stream import start_message
from auricle_engine.audio.codecs import to_integers
from auricle_engine.grammar.source import GrammarSource
from auricle_engine.options import Options
from tests.server.harness import AURICLE, environment, free_port
from tests.server.phones import spoken
from tests.server.voices import MENU, order
from tests.support import absent, say


@pytest.fixture
def folder(tmp_path):
    (tmp_path / "order.wav").write_bytes(order())
    (tmp_path / "the menu.txt").write_text(MENU, "utf-16")
    return tmp_path


def auricle(folder, *arguments, **variables):
    env = environment(data_dir=folder / "data") | variables
    return subprocess.run([*AURICLE, *arguments], cwd=folder, env=env, capture_output=True, text=True, timeout=100)


@pytest.mark.parametrize("address", ["ws://127.0.0.1:{http_port}", "sip:127.0.0.1:{sip_port}"])
def test_a_recording_and_a_dictionary(server, folder, address):
    command = ["recognize", "order.wav", "the menu.txt", "--server", address.format(**server.settings)]
    done = auricle(folder, *command, "builtin:grammar/boolean", "--format", "json")
    assert (done.returncode, json.loads(done.stdout)["interpretations"][0]["meaning"]) == (0, "L2")
    failed = auricle(folder, *command, "--speaker", "nobody at all")
    assert (failed.returncode, "there is no speaker 'nobody at all'" in failed.stderr) == (2, True)


@pytest.mark.parametrize("scheme", ["ws://", "sip:"])
def test_no_server_is_said_at_once(folder, scheme):
    done = auricle(folder, "recognize", "order.wav", "the menu.txt", "--server", f"{scheme}127.0.0.1:{free_port()}")
    assert (done.returncode, "is the server running?" in done.stderr) == (2, True)


def test_a_dictionary_goes_as_srgs_and_a_grammar_that_only_the_server_can_resolve_as_it_is():
    assert b"<one-of>" in portable(GrammarSource(MENU.encode())).content
    citing = "#ABNF 1.0 windows-1251; root $r; $r = вот $<stored:names>;"
    assert portable(GrammarSource(citing.encode("cp1251"))).content.decode() == citing.replace("windows-1251", "UTF-8")


def test_listen_with_a_file_for_a_microphone(server, folder):
    """PortAudio and ALSA are the real ones; ALSA's file plugin supplies the sound."""
    if subprocess.run([AURICLE[0], "-c", "import sounddevice"], capture_output=True).returncode:
        absent("needs the PortAudio library")
    (folder / "heard.raw").write_bytes(to_integers(spoken(1, say("one small salad"), 5, rate=16_000)).tobytes())
    source = f'type file slave.pcm {{ type null }} file "/dev/null" infile "{folder}/heard.raw"'
    (folder / "alsa.conf").write_text(f"pcm.default {{ {source} }}")
    command = ["listen", "the menu.txt", "--once", "--server", server.url]
    done = auricle(folder, *command, ALSA_CONFIG_PATH=str(folder / "alsa.conf"))
    assert (done.returncode, done.stdout.partition("\t")[0]) == (0, "one small salad"), done.stderr


def test_listening_needs_no_server(tmp_path, monkeypatch):
    async def blocks():
        yield to_integers(spoken(say("two large pizzas"), 1, say("one small salad"))).tobytes()

    async def texts():
        heard, start = [], start_message([GrammarSource(MENU.encode())], Options(), continuous=True)
        async with aclosing(converse_in_process(start, blocks())) as messages:
            while (message := await anext(messages))["type"] != "stopped":
                heard += [each["text"] for each in message.get("interpretations", [])]
        return heard

    monkeypatch.setenv("AURICLE_DATA_DIR", str(tmp_path))
    assert asyncio.run(texts()) == ["two large pizzas", "one small salad"]
