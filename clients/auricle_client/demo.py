"""`make demo`: starts a server, sends it a recording and a dictionary, and prints the NLSML."""

import os
import socket
import subprocess
import sys
import tempfile
import time
from contextlib import ExitStack, suppress
from pathlib import Path

import httpx

import auricle_grammars

EXAMPLES = Path(auricle_grammars.__file__).parent / "examples"
AUDIO, DICTIONARY = EXAMPLES / "technical-support.synthesized.wav", EXAMPLES / "departments.txt"
AURICLE = [sys.executable, "-m", "auricle_client"]
START_SECONDS = 300


def main() -> int:
    ports = _free_ports("HTTP", "SIP", "MRCP", "RTSP")
    url = f"http://127.0.0.1:{ports['AURICLE_HTTP_PORT']}"
    with tempfile.TemporaryDirectory() as data:
        inherited = {name: value for name, value in os.environ.items() if not name.startswith("AURICLE_")}
        settings = {**inherited, **ports, "AURICLE_DATA_DIR": data, "AURICLE_LOG_LEVEL": "warning"}
        print(f"Starting a server at {url}. The first start compiles its kernels, which takes a moment.", flush=True)
        with subprocess.Popen([*AURICLE, "serve"], env=settings) as server:
            try:
                _wait_for(server, url)
                print(f'Sending {AUDIO.name} (a synthesized voice says "technical support") and {DICTIONARY.name}:\n')
                command = ["recognize", str(AUDIO), str(DICTIONARY), "--server", url, "--format", "nlsml"]
                sys.stdout.flush()
                return subprocess.run([*AURICLE, *command], env=inherited).returncode
            finally:
                server.terminate()


def _free_ports(*names: str) -> dict[str, str]:
    """So that the demo also runs beside a server that has the usual ones."""
    with ExitStack() as stack:
        listeners = {name: stack.enter_context(socket.create_server(("127.0.0.1", 0))) for name in names}
        return {f"AURICLE_{name}_PORT": str(each.getsockname()[1]) for name, each in listeners.items()}


def _wait_for(server: subprocess.Popen[bytes], url: str) -> None:
    deadline = time.monotonic() + START_SECONDS
    with httpx.Client(trust_env=False) as http:
        while server.poll() is None and time.monotonic() < deadline:
            with suppress(httpx.TransportError):
                if http.get(f"{url}/healthz").is_success:
                    return
            time.sleep(0.2)
    sys.exit("The server did not start.")


if __name__ == "__main__":
    sys.exit(main())
