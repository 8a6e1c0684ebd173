import json
import logging

import pytest

from auricle_server.logs import Formatter


def record(message="result", error=None, **extra):
    exc_info = error and (type(error), error, None)
    return logging.makeLogRecord({"msg": message, "levelname": "INFO", "exc_info": exc_info, **extra})


@pytest.mark.parametrize("as_json", [True, False])
@pytest.mark.parametrize("content", [True, False])
def test_what_callers_say_is_logged_only_on_request(as_json, content):
    line = Formatter(as_json=as_json, content=content).format(record(content="4111", error=KeyError("9876"), call="c1"))
    assert ("4111" in line, "9876" in line) == (content, content)
    assert "c1" in line
    assert "KeyError" in line


def test_extras_become_fields():
    fields = json.loads(Formatter(as_json=True, content=False).format(record(call="c1", status=200)))
    assert fields.items() >= {"level": "info", "message": "result", "call": "c1", "status": 200}.items()


@pytest.mark.parametrize("as_json", [True, False])
def test_a_peer_cannot_forge_a_record(as_json):
    assert Formatter(as_json=as_json, content=False).format(record("a\nb\x1b[2J", call="c\r\u2028d")).isprintable()
