import os
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor

import pytest
from lxml import etree

from auricle_engine.errors import ScriptError
from auricle_engine.grammar.sisr_xml import write_meaning
from auricle_engine.grammar.source import GrammarSource
from tests.engine.grammar.helpers import abnf, load, meaning
from tests.support import shared


def tagged(rules, tag_format="semantics/1.0"):
    return abnf(rules, header=f"language en-US; tag-format <{tag_format}>;" if tag_format else "language en-US;")


@pytest.mark.parametrize(
    ("rules", "text", "expected"),
    [
        ("$main = to $city; $city = New York;", "to new york", "to New York"),
        ("$main = to $city please; $city = rome {out = 1} | New York;", "to rome please", 1),
        ("$main = to $city; $city = rome {out = 1} | New York;", "to new york", "New York"),
        ("$main = x {var unused};", "x", {}),
        (
            "$main = $n {out.a = rules.n} $n {out.b = rules.latest()}; $n = one | two;",
            "one two",
            {"a": "one", "b": "two"},
        ),
        ("$main = {out = []} ($n {out.push(rules.n)})<1->; $n = one {out = 1};", "one one", [1, 1]),
        ("$main = {var n = 0} (x {n++})<1-> {out = n};", "x x x", 3),
        ("$main = [$n] x {out = typeof rules.n + typeof rules.latest()}; $n = one;", "x", "undefinedundefined"),
        (
            "$main = a $n {out = [meta.n.text, meta.latest().text, meta.current().text]} c; $n = b;",
            "a b c",
            ["b", "b", "a b c"],
        ),
        ("{!{var k = 2; function twice(n) { return k * n }}!}; {const j = 1}; $main = x {out = twice(4) + j};", "x", 9),
        ("$main = {var own = 1} $n; $n = x {out = typeof own} ; $other = y;", "x", {}),
        ("$main = {var own = 1} $n {out = rules.n}; $n = x {out = typeof own};", "x", "undefined"),
        ("$main = x {out = false // a comment};", "x", False),
        ("$main = x {out = [0 / 0, undefined, 1.5, '\\ud800']};", "x", [None, None, 1.5, "\ufffd"]),
        ("$main = pin $<builtin:grammar/digits> {out.pin = rules.digits};", "pin one two", {"pin": "12"}),
    ],
)
def test_sisr(rules, text, expected):
    assert meaning(tagged(rules), text) == expected


@pytest.mark.parametrize(
    ("tag_format", "rules", "expected"),
    [
        ("semantics/1.0-literals", "$main = a $b; $b = b {first} { out = \\u00e9 };", "out = é"),
        ("semantics/1.0.2006", "$main = a $b {out.b = rules.b}; $b = b;", {"b": "b"}),
        ("lumenvox/1.0", "$main = a {$ = 'A'} $b {$ += $$ + $b}; $b = b {$ = 'B'};", "ABB"),
        ("semantics/1.0", "$main = a $b {$.b = $b}; $b = b;", {"b": "b"}),
        ("semantics-ms/1.0", "$main = a $b {$.x = $$; $.y = $b._value + 1}; $b = b {$._value = 1};", {"x": 1, "y": 2}),
        ("semantics-ms/1.0", "$main = a $b {$._value = $$._value}; $b = b;", "b"),
        (None, "$main = a $b {out = rules.b}; $b = b {out = 2};", 2),
        (None, "$main = a b {two words};", "two words"),
        (
            None,
            "$main = a $Date {Number = Date.V + (V ? V : '') + parseInt('7'); SWI_meaning = Date.SWI_literal};"
            "$Date = b {var hidden = 1; V = 'B'};",
            {"Number": "B7", "SWI_meaning": "b", "SWI_literal": "a b"},
        ),
        (
            "swi-semantics/1.0",
            "$main = a b {y = 2; x = 1};",
            {"x": 1, "y": 2, "SWI_meaning": "{x:1 y:2}", "SWI_literal": "a b"},
        ),
        ("swi-semantics/1.0", "$main = a b;", {"SWI_meaning": "a b", "SWI_literal": "a b"}),
    ],
)
def test_tag_formats(tag_format, rules, expected):
    assert meaning(tagged(rules, tag_format), "a b") == expected


def test_vendors_meanings():
    assert meaning(shared("srgs/vendors/nuance-srec/digits.grxml"), "oh one two")["MEANING"] == "012"
    colours = next(shared("srgs/vendors/microsoft/en-US").iterdir())
    assert meaning(colours, "red circle blue border") == {"KEY_CIRCLE": "COLOR_RED", "KEY_BORDER": "COLOR_BLUE"}


def test_each_document_keeps_its_own_format_and_globals():
    included = {
        "session:size": tagged("$main = large {L};", "semantics/1.0-literals").encode(),
        "session:drink": b"tea = T\nmilk",
        "session:count": tagged("{var k = 2}; $main = two {out = k};").encode(),
    }
    rules = "{var k = 1}; $main = {out = []} (($<session:size> | $<session:drink> | $<session:count>) "
    source = GrammarSource(tagged(rules + "{out.push(rules.latest())})<1-> {out.push(k)};").encode(), included=included)
    assert meaning(source, "two large tea milk") == [2, "L", "T", "milk", 1]


def test_disallow_and_decoy():
    grammar = load(
        tagged("$main = $n | uh {SWI_decoy = 1}; $n = odd {SWI_disallow = 1} | even {SWI_disallow = 0};", None)
    )
    assert grammar.may_refuse and not load("yes").may_refuse
    assert not grammar.progress(["odd"]).complete
    assert grammar.interpret(["odd"]) is None
    assert not grammar.interpret(["even"]).decoy
    assert grammar.interpret(["uh"]).decoy


def test_nothing_is_left_for_the_next_request():
    grammar = load(tagged("{var count = 0}; $main = x {out = [++count, typeof stray]; stray = 1};"))
    assert grammar.interpret(["x"]).value == grammar.interpret(["x"]).value == [1, "undefined"]
    assert meaning(tagged("$main = x {Object.prototype.spoilt = 1; out = 1};"), "x") == 1
    assert meaning(tagged("$main = x {out = typeof out.spoilt};"), "x") == "undefined"


def test_scripts_have_no_way_out():
    names = "[typeof std, typeof os, typeof require, typeof process, typeof fetch]"
    assert set(meaning(tagged(f"$main = x {{out = {names}}};"), "x")) == {"undefined"}


def test_a_syntax_error_is_found_at_loading():
    with pytest.raises(ScriptError, match=r"line 3: a tag of the rule 'b' failed: SyntaxError"):
        load(tagged("$main = a | $b;\n$b = b {out = = 1};"))


@pytest.mark.parametrize(
    ("script", "message"),
    [
        ("while (true);", "ran for more than 0.5 s"),
        ("for (;;) try { while (true); } catch (e) {}", "ran for more than 0.5 s"),
        ("/(a+)+$/.test('a'.repeat(60) + 'b')", "ran for more than 0.5 s"),
        ("Array.prototype.indexOf.call({length: 2 ** 53}, 1)", "stopped"),
        ("var a = []; while (true) a.push('x'.repeat(1e5) + a.length)", "memory"),
        ("var a = null; while (true) a = {a: a}", "memory"),
        ("(function f() { f() })()", "stack"),
        ("out = rules.absent.size", "TypeError"),
        ("throw 'no such size'", "failed: no such size"),
        ("out.self = out", "circular"),
        ("out = 'x'.repeat(2e6)", "longer than"),
        ("for (var i = 0; i < 100; i++) out = [out]", "nested more than 64"),
    ],
)
def test_a_bad_script_is_stopped_with_its_rule_and_line(script, message):
    grammar = load(tagged(f"$main = good {{out = 1}} | $bad;\n$bad = bad {{!{{ {script} }}!}};"))
    with pytest.raises(ScriptError, match=f"line 3: a tag of the rule 'bad' .*{message}"):
        grammar.interpret(["bad"])
    assert grammar.interpret(["good"]).value == 1


def test_a_script_stuck_inside_the_engine_is_ended_with_its_process():
    grammar = load(tagged("$main = good {out = 1} | bad {'a'.repeat(1e7).indexOf('a'.repeat(1e6) + 'b')};"))
    with pytest.raises(ScriptError, match="had to be stopped"):
        grammar.interpret(["bad"])
    assert grammar.interpret(["good"]).value == 1


def test_others_are_answered_while_a_script_loops():
    grammar = load(tagged("$main = good {out = 1} | bad {while (true);};"))
    with ThreadPoolExecutor(4) as threads:
        looping = threads.submit(grammar.interpret, ["bad"])
        answers = list(threads.map(grammar.interpret, [["good"]] * 50))
        assert {answer.value for answer in answers} == {1}
        assert isinstance(looping.exception(), ScriptError)


@pytest.mark.skipif(not os.path.isdir("/proc/self"), reason="reads /proc")
def test_the_worker_is_small_and_ends_with_its_parent():
    program = """if True:
        import os, signal
        from auricle_engine.grammar.semantics import sandbox
        sandbox.ask("key", {"check": []})
        print(open(f"/proc/{sandbox._pool._idle[0].process.pid}/maps").read(), flush=True)
        os.kill(os.getpid(), signal.SIGKILL)"""
    # The worker inherits standard error, so this returns only when it has ended too.
    libraries = subprocess.run([sys.executable, "-c", program], capture_output=True, text=True, timeout=60).stdout
    assert "quickjs" in libraries and "numpy" not in libraries


@pytest.mark.parametrize(
    ("value", "expected"),
    [
        ("a < b\x00", "<i>a &lt; b\ufffd</i>"),
        ({"n": 2.0, "ok": True, "none": None}, "<i><n>2</n><ok>true</ok><none>null</none></i>"),
        ({"top": ["ham", 1]}, '<i><top length="2"><item index="0">ham</item><item index="1">1</item></top></i>'),
        ({"gin": {"_value": "dry", "_attributes": {"ratio": 8}}}, '<i><gin ratio="8">dry</gin></i>'),
        ({"first name": 1, "2": 2, "": 3}, "<i><first_name>1</first_name><_2>2</_2><_>3</_></i>"),
        (
            {"d": {"_nsdecl": {"_prefix": "n", "_name": "urn:n"}, "_nsprefix": "n", "size": "L"}},
            '<i><n:d xmlns:n="urn:n"><size>L</size></n:d></i>',
        ),
        (
            {
                "d": {
                    "_attributes": {"a": {"_nsdecl": {"_prefix": "n", "_name": "urn:n"}, "_nsprefix": "n", "_value": 1}}
                }
            },
            '<i><d xmlns:n="urn:n" n:a="1"/></i>',
        ),
        ({"d": {"_nsdecl": {"_prefix": "xmlns", "_name": "<"}, "_attributes": 5}}, "<i><d/></i>"),
    ],
)
def test_a_meaning_as_xml(value, expected):
    parent = etree.Element("i")
    write_meaning(parent, value)
    assert etree.tostring(parent, encoding="unicode") == expected
