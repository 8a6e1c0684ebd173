import pickle
import threading
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer

import pytest

from auricle_engine.caches import FolderCache
from auricle_engine.errors import GrammarError, GrammarUriError
from auricle_engine.grammar import loader
from auricle_engine.grammar.loader import GrammarLoader
from auricle_engine.grammar.resolver import Resolver
from auricle_engine.grammar.source import GrammarSource
from tests.engine.grammar.helpers import abnf, load, sentences, xml


class Site(ThreadingHTTPServer):
    """`pages` maps a path to its status, headers and body. `log` holds each request's path and the status given."""

    def __init__(self):
        super().__init__(("127.0.0.1", 0), Handler)
        self.pages, self.log, self.closing = {}, [], threading.Event()
        self.host = f"127.0.0.1:{self.server_port}"
        self.url = f"http://{self.host}"

    def __enter__(self):
        threading.Thread(target=self.serve_forever, args=[0.01]).start()
        return self

    def __exit__(self, *_):
        self.closing.set()
        self.shutdown()
        self.server_close()


class Handler(BaseHTTPRequestHandler):
    def do_GET(self):
        status, headers, body = self.server.pages.get(self.path, (404, {}, ""))
        if "ETag" in headers and self.headers["If-None-Match"] == headers["ETag"]:
            status, body = 304, ""
        self.server.log.append((self.path, status))
        self.send_response(status)
        for header in headers.items():
            self.send_header(*header)
        self.end_headers()
        self.wfile.write(body.encode())
        while self.path == "/endless" and not self.server.closing.wait(0.05):
            self.wfile.write(b"more\n")

    def log_message(self, *_):
        pass


@pytest.fixture
def site():
    with Site() as running:
        yield running


@pytest.fixture
def stranger():
    with Site() as running:
        running.pages["/list"] = 200, {}, "secret"
        yield running
        assert running.log == []


def words(grammar):
    return set(grammar.network.words)


def test_no_host_is_allowed_by_default(stranger):
    with pytest.raises(GrammarUriError, match="not among the allowed hosts"):
        load(f"{stranger.url}/list")


def test_references_start_from_where_a_redirect_led(site):
    site.pages["/old"] = 302, {"Location": "/new/main.gram"}, ""
    site.pages["/new/main.gram"] = 200, {"Content-Type": "application/srgs+xml"}, abnf("$main = to $<cities.txt>;")
    site.pages["/new/cities.txt"] = 200, {}, "rome"
    grammar = load(f"{site.url}/old", Resolver([site.host]))
    assert (grammar.name, words(grammar)) == (f"{site.url}/old", {"to", "rome"})


def test_redirects_are_checked(site, stranger, tmp_path):
    (tmp_path / "list").write_text("secret")
    site.pages["/away"] = 302, {"Location": f"{stranger.url}/list"}, ""
    site.pages["/file"] = 302, {"Location": (tmp_path / "list").as_uri()}, ""
    site.pages["/refers"] = 200, {}, abnf(f"$main = $<{(tmp_path / 'list').as_uri()}>;")
    site.pages["/round"] = 302, {"Location": "/round"}, ""
    for path in ("/away", "/file", "/refers", "/round"):
        with pytest.raises(GrammarUriError, match="redirects more" if path == "/round" else "not allowed"):
            load(site.url + path, Resolver([site.host], tmp_path))
    with pytest.raises(GrammarUriError, match="not allowed"):
        load(f"http://{site.host}@{stranger.host}/list", Resolver([site.host]))


@pytest.mark.parametrize(("path", "message"), [("/big", "larger than"), ("/endless", "within 0.3 s"), ("/no", "404")])
def test_a_failed_download_names_its_cause(site, path, message):
    site.pages |= {"/big": (200, {}, "word\n" * 1000), "/endless": (200, {}, "")}
    with pytest.raises(GrammarUriError, match=message):
        load(site.url + path, Resolver([site.host], max_bytes=1000, timeout=0.3 if path == "/endless" else 30))


def test_max_age_and_etag_are_honoured(site):
    site.pages["/fresh"] = 200, {"Cache-Control": "max-age=600"}, "yes"
    site.pages["/tagged"] = 200, {"ETag": '"1"'}, "yes"
    grammars = GrammarLoader(Resolver([site.host]))
    fresh, tagged = GrammarSource.of(f"{site.url}/fresh"), GrammarSource.of(f"{site.url}/tagged")
    assert grammars.load(fresh) is grammars.load(fresh)
    assert grammars.load(tagged) is grammars.load(tagged)
    assert site.log == [("/fresh", 200), ("/tagged", 200), ("/tagged", 304)]
    site.pages["/tagged"] = 200, {"ETag": '"2"'}, "no"
    assert words(grammars.load(tagged)) == {"no"}


def test_files_come_only_from_the_folder(tmp_path):
    folder, secret = tmp_path / "grammars", tmp_path / "secret.txt"
    folder.mkdir()
    secret.write_text("secret")
    (folder / "my list.txt").write_text("yes")
    (folder / "link.txt").symlink_to(secret)
    resolver = pickle.loads(pickle.dumps(Resolver(folder=folder)))
    for uri in ("file:my list.txt", (folder / "my list.txt").as_uri(), abnf("$main = $<my%20list.txt>;")):
        assert words(load(uri, resolver)) == {"yes"}
    for uri in (secret.as_uri(), "file:../secret.txt", "file:%2e%2e/secret.txt", "file:link.txt", "file:../absent"):
        with pytest.raises(GrammarUriError, match="outside the grammar folder"):
            load(uri, resolver)


def ways_out(uri):
    folder, _, name = uri.rpartition("/")
    rule = '<rule id="main">yes {}</rule>'.format
    return [
        uri,
        xml(rule(f'<ruleref uri="{uri}"/>')),
        xml(rule(f'<ruleref uri="{name}"/>'), f'xml:base="{folder}/"'),
        GrammarSource(xml(rule(f'<ruleref uri="{name}"/>')).encode(), base=uri),
        xml(f'<lexicon uri="{uri}"/>' + rule("")),
        f'<!DOCTYPE grammar [<!ENTITY e SYSTEM "{uri}">]>' + xml(rule("&e;")),
        f'<!DOCTYPE grammar [<!ENTITY % p SYSTEM "{uri}"> %p;]>' + xml(rule("&secret;")),
        f'<!DOCTYPE grammar SYSTEM "{uri}">' + xml(rule("&secret;")),
    ]


def test_a_grammar_that_was_sent_reaches_no_file_and_no_host(tmp_path, stranger):
    (tmp_path / "list").write_text('<!ENTITY secret "hidden">')
    for grammar in [*ways_out((tmp_path / "list").as_uri()), *ways_out(f"{stranger.url}/list")]:
        with pytest.raises(GrammarError, match=r"not allowed|not well-formed") as error:
            load(grammar)
        assert "hidden" not in str(error.value)


def test_references_beside_the_users_own_file_work_and_are_watched(tmp_path):
    (tmp_path / "menus").mkdir()
    (tmp_path / "menus/main.gram").write_text(abnf("$main = $<../names.txt> [and $<main.gram>];"))
    (tmp_path / "names.txt").write_text("ann")
    grammars, source = GrammarLoader(), GrammarSource.of(tmp_path / "menus/main.gram")
    before = grammars.load(source)
    assert before.interpret(["ann", "and", "ann"]) and grammars.load(source) is before
    (tmp_path / "names.txt").write_text("bob")
    assert words(grammars.load(source)) == {"bob", "and"} and grammars.load(source).digest != before.digest
    (tmp_path / "names.txt").unlink()
    with pytest.raises(GrammarUriError, match=r"main.gram, line 2: there is no file names.txt"):
        grammars.load(source)


def test_included_documents_and_their_rules():
    included = {"stored:menu": abnf("$main = all; public $part = some;").encode()}
    assert sentences(GrammarSource(b"stored:menu", included=included)) == {"all"}
    assert sentences(GrammarSource(b"stored:menu#part", included=included)) == {"some"}
    with pytest.raises(GrammarUriError, match="no grammar session:menu"):
        load(GrammarSource(b"session:menu", included=included))


def test_one_grammar_under_two_names_is_compiled_once():
    grammars = GrammarLoader()
    first, second = (grammars.load(GrammarSource(abnf("$main = yes;").encode(), name)) for name in ("first", ""))
    assert (first.name, second.name) == ("first", "main")
    assert first.network is second.network


def test_a_slow_grammar_is_shared_between_loaders(tmp_path, monkeypatch):
    monkeypatch.setattr(loader, "WORTH_SHARING_SECONDS", -1)
    GrammarLoader(shared=FolderCache(tmp_path)).load(GrammarSource(b"yes = Y"))
    monkeypatch.delattr(loader, "compile_grammar")
    assert GrammarLoader(shared=FolderCache(tmp_path)).load(GrammarSource(b"yes = Y")).interpret(["yes"]).value == "Y"
