"""The W3C's SRGS 1.0 implementation report tests, through `auricle grammar parse --logical --strict`."""

import html
import re

import pytest
from typer.testing import CliRunner

from auricle_client.commands.grammar import app
from auricle_engine.errors import GrammarError
from auricle_engine.grammar.formats.charset import decode
from tests.support import shared

FOLDER = shared("srgs", "w3c")
META = re.compile(r"""meta\s+(?:name\s*=\s*)?["'](in|out)\.(\d+)["']\s+(?:is\s+|content\s*=\s*)("[^"]*"|'[^']*')""")

# What the command gives for the cases that docs/grammars.md lists as exceptions.
EXCEPTIONS = {
    "conformance-5.grxml:1": "REJECT",
    "conformance-5.grxml:2": "REJECT",
    "repeat-abnf-symbols.gram:3": '$main["but",$goodrule["multiple"]]',
}
# These name example.com, which is no allowed host.
UNREACHABLE = re.compile("lexicon-(one|many)|lang-ruleref")
LEXICON = "<lexicon><lexeme><grapheme>placeholder</grapheme><alias>place holder</alias></lexeme></lexicon>"


def read_cases():
    for path in sorted(FOLDER.rglob("*.gr*")):
        found = {(side, number): text[1:-1] for side, number, text in META.findall(decode(path.read_bytes()))}
        unescape = html.unescape if path.suffix == ".grxml" else str
        for (side, number), words in found.items():
            if side == "in":
                yield f"{path.name}:{number}", path, unescape(words), unescape(found["out", number])


CASES = list(read_cases())


def logical_parse(path, words):
    parallel = ["--rule", "main", "--rule", "parallel"] if path.stem in ("conformance-3", "conformance-4") else []
    result = CliRunner().invoke(app, ["parse", str(path), words, "--logical", "--strict", *parallel])
    if result.exit_code == 0:
        return result.stdout.strip()
    assert isinstance(result.exception, GrammarError | SystemExit), result.exception
    return "REJECT"


def test_every_case_is_found():
    assert len(CASES) == 325


def test_cases_give_their_logical_parse():
    expected = {name: "REJECT" if UNREACHABLE.match(name) else parse for name, _, _, parse in CASES} | EXCEPTIONS
    assert {name: logical_parse(path, words) for name, path, words, _ in CASES} == expected


@pytest.mark.parametrize("file", ["lexicon-one.gram", "lexicon-one.grxml", "lexicon-many.gram", "lexicon-many.grxml"])
def test_lexicon_cases_pass_with_real_lexicons_as_their_caveat_asks(file, tmp_path):
    (tmp_path / "words.pls").write_text(LEXICON)
    (tmp_path / file).write_text(re.sub(r"http://www.example.com/[\w.]+", "words.pls", (FOLDER / file).read_text()))
    assert logical_parse(tmp_path / file, "placeholder") == '$x["placeholder"]'
