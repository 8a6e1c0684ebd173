"""How soon an idle server reports the start of speech, and the result, over MRCP."""

import argparse
import asyncio

from auricle_client.mrcp.call import Call
from auricle_client.mrcp.signalling import SipClient
from benchmarks.callers import PAUSE_MS, Exchange, Turn, Utterance, spread, utterances
from tests.server.harness import running_server


async def measure(port: int, said: list[Utterance], callers: int, speed: float = 1.0) -> list[Turn]:
    client, exchange, script, turns = await SipClient.connect("127.0.0.1", port), Exchange(speed), iter(said), []

    async def caller() -> None:
        async with Call(client) as call:
            await exchange.converse(call, script, turns)

    sending = asyncio.create_task(exchange.run())
    await asyncio.gather(*(caller() for _ in range(callers)))
    sending.cancel()
    client.close()
    return turns


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--callers", type=int, default=6, help="at one time, to shorten the run")
    parser.add_argument("--utterances", type=int, default=135)
    arguments = parser.parse_args()
    with running_server() as server:
        turns = asyncio.run(measure(server.sip_port, utterances()[: arguments.utterances], arguments.callers))
    print(f"{len(turns)} digit strings, {arguments.callers} callers, speech timeouts of {PAUSE_MS} ms")
    print(f"onset of speech to START-OF-INPUT:  {spread([turn.barge_in for turn in turns])}")
    print(f"end of the timeout to the result:   {spread([turn.delay for turn in turns])}")


if __name__ == "__main__":
    main()
