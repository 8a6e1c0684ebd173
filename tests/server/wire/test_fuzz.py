import random

import pytest

from tests.server.phones import ASYNCHRONOUS
from tests.server.wire.fuzz import TARGETS, fuzzing
from tests.server.wire.samples import INVITE

pytestmark = ASYNCHRONOUS
SPLINTERS = [
    b"",
    b"\r\n",
    b"\n\n",
    b" ",
    b'"',
    b"<",
    b">",
    b";",
    b",",
    b":",
    b"\\",
    b"\0",
    b"\xff",
    b"-1",
    b"9" * 30,
    "²".encode(),
]


def mutated(data, chance):
    for _ in range(chance.randint(1, 3)):
        at = chance.randrange(len(data) + 1)
        piece = chance.choice([*SPLINTERS, chance.randbytes(2), data[chance.randrange(len(data) + 1) :][:20]])
        data = data[:at] + piece + data[at + chance.choice([0, 1, len(piece), 9]) :]
    return data


@pytest.mark.parametrize("target", TARGETS)
async def test_mutations_cause_no_crash(target, tmp_path, caplog):
    chance, seeds = random.Random(0), TARGETS[target][1]
    async with fuzzing(target, tmp_path) as run:
        for data in [*seeds, *(mutated(chance.choice(seeds), chance) for _ in range(300))]:
            await run(data)
    assert not [record for record in caplog.records if record.levelname == "ERROR"]


FINDINGS = {
    "a Contact that cannot stand in our BYE": ("sip", INVITE.replace(b"8062;transport", b"80\xff\xc4\x8b ;transport")),
}


@pytest.mark.parametrize("finding", FINDINGS)
async def test_what_fuzzing_found(finding, tmp_path, caplog):
    target, data = FINDINGS[finding]
    async with fuzzing(target, tmp_path) as run:
        await run(data)
    assert not [record for record in caplog.records if record.levelname == "ERROR"]
