"""PostgreSQL, nginx and Kamailio on loopback, the last two with the configuration that docker/ ships."""

import os
import re
import shutil
import signal
import socket
import subprocess
import tempfile
from contextlib import contextmanager, suppress
from pathlib import Path

import psutil

from tests.server.harness import free_port, wait_until
from tests.support import ROOT, require


def accepts(port):
    with suppress(OSError), socket.create_connection(("127.0.0.1", port)):
        return True


@contextmanager
def daemon(command, folder, port):
    """Gives the file that it logs to."""
    log = folder / "daemon.log"
    with log.open("ab") as output:
        process = subprocess.Popen(command, cwd=folder, stdout=output, stderr=output, start_new_session=True)
    try:
        wait_until(lambda: process.poll() is not None or accepts(port), what=command[0])
        assert process.poll() is None, log.read_text()
        yield log
    finally:
        with suppress(ProcessLookupError):
            os.killpg(process.pid, signal.SIGKILL)
        process.wait()


def shipped(name, folder, ports):
    """A copy of a file of docker/, with nothing changed but its ports."""
    text = (ROOT / "docker" / name).read_text()
    copy = folder / name
    copy.write_text(re.sub(r"127\.0\.0\.1:(\d+)", lambda found: f"127.0.0.1:{ports[int(found[1])]}", text))
    return copy


@contextmanager
def running_nginx(nodes):
    """Gives its URL."""
    program, port = require("nginx"), free_port()
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        config = shipped("nginx.conf", folder, {8000: port, 8001: nodes[0].http_port, 8002: nodes[1].http_port})
        with daemon([program, "-e", "stderr", "-c", config, "-g", f"daemon off; pid {folder}/pid;"], folder, port):
            yield f"http://127.0.0.1:{port}"


@contextmanager
def running_kamailio(nodes):
    """Gives its SIP port."""
    program, port = require("kamailio"), free_port()
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        shipped("dispatcher.list", folder, {8071: nodes[0].sip_port, 8072: nodes[1].sip_port})
        config = shipped("kamailio.cfg", folder, {8060: port})
        with daemon([program, "-DD", "-E", "-Y", folder, "-w", folder, "-f", config], folder, port):
            yield port


class Postgres:
    def __init__(self, folder):
        self._programs = Path(require("initdb", sorted(Path("/usr/lib/postgresql").glob("*/bin")))).resolve().parent
        self._folder, self._port, self._databases = folder, free_port(), 0
        # It refuses to run as root.
        self._as_owner = {"cwd": folder} | ({"user": "nobody"} if os.geteuid() == 0 else {})
        if "user" in self._as_owner:
            shutil.chown(folder, "nobody")
        self._run("initdb", "--no-sync", "--auth=trust", "--username=auricle", "--encoding=UTF8", "--locale=C", "data")

    def start(self):
        options = ["-D", "data", "-p", str(self._port), "-h", "127.0.0.1", "-k", self._folder]
        with (self._folder / "log").open("ab") as log:
            self._process = subprocess.Popen([self._programs / "postgres", *options], stderr=log, **self._as_owner)
        ready = [self._programs / "pg_isready", "--quiet", *self._address]
        wait_until(lambda: subprocess.run(ready).returncode == 0, what="PostgreSQL")

    def crash(self):
        """Its immediate shutdown: nothing is flushed, and the next start recovers from the log."""
        if self._process.poll() is None:
            children = psutil.Process(self._process.pid).children()
            self._process.send_signal(signal.SIGQUIT)
            self._process.wait()
            psutil.wait_procs(children, 10)

    def new_database(self):
        self._databases += 1
        self._run("createdb", *self._address, name := f"test{self._databases}")
        return f"postgresql://auricle@127.0.0.1:{self._port}/{name}"

    @property
    def _address(self):
        return ["--host=127.0.0.1", f"--port={self._port}", "--username=auricle"]

    def _run(self, program, *arguments):
        subprocess.run([self._programs / program, *arguments], check=True, capture_output=True, **self._as_owner)


@contextmanager
def running_postgres():
    with tempfile.TemporaryDirectory() as folder:
        postgres = Postgres(Path(folder))
        postgres.start()
        try:
            yield postgres
        finally:
            postgres.crash()
