import math
import pickle

import pytest

from auricle_engine.errors import GrammarError, LimitError
from auricle_engine.grammar.network import GARBAGE
from auricle_engine.result import Progress
from tests.engine.grammar.helpers import abnf, load, meaning, sentences, xml


def test_beginnings_and_endings_are_shared():
    network = load("call john now\ncall mary now\ncall john smith now").network
    assert (network.states, len(network.arc_word)) == (5, 6)
    assert not network.arc_weight.any()


def test_weights_are_relative_to_the_likeliest_choice():
    network = load(abnf("$main = (/8/ yes | /2/ no | maybe) please<0-2 /0.2/>;")).network
    assert network.weight(["yes"]) == 0
    assert network.weight(["no"]) == pytest.approx(math.log(1 / 4))
    assert network.weight(["maybe", "please"]) == pytest.approx(math.log(1 / 8 / 4))


def test_a_weight_of_zero_switches_an_alternative_off():
    assert sentences(abnf("$main = /0/ old | new;")) == {"new"}


def test_weights_may_be_far_apart():
    assert sentences(abnf(f"$main = /{'9' * 190}e99/ yes | /.{'0' * 190}1e-99/ no;")) == {"yes", "no"}


def test_an_entry_cannot_pass_for_garbage():
    grammar = load("yes\n<garbage> can")
    assert GARBAGE not in grammar.network.words and all(map(grammar.parse, grammar.network.sentences()))


def test_the_deepest_grammar_that_is_allowed_works():
    grammar = load(abnf("$main = $r0;" + "".join(f"$r{n} = $r{n + 1};" for n in range(197)) + "$r197 = x {out = 1};"))
    assert grammar.network.accepts(["x"]) and grammar.interpret(["x"]).value == 1


def test_garbage_is_optional_and_covers_any_words():
    grammar = load(abnf("$main = $GARBAGE [checking {checking}] $GARBAGE;"))
    assert grammar.network.accepts([GARBAGE, "checking", GARBAGE]) and grammar.network.accepts(["checking"])
    for words in ([GARBAGE, "checking"], ["uh,", "checking", "please"]):
        assert grammar.interpret(words).text == grammar.interpret(words).value == "checking"


@pytest.mark.parametrize(
    "rules",
    [
        "$main = x | x and $main;",
        "$main = $main and x {tag} | x;",
        "$main = $main and $main | x;",
        "$main = $more | x; $more = $main and x;",
    ],
)
def test_recursion_at_an_end_has_no_limit(rules):
    grammar, words = load(abnf(rules)), ["x", *["and", "x"] * 40]
    assert grammar.network.accepts(words) and grammar.parse(words)
    assert not grammar.network.accepts(words[1:]) and not grammar.parse(words[1:])


def test_recursion_in_the_middle_stays_balanced():
    grammar = load(abnf("$main = open $main close | x;"))
    assert grammar.network.accepts(["open"] * 16 + ["x"] + ["close"] * 16)
    assert not grammar.network.accepts(["open", "open", "x", "close"])
    assert grammar.parse(["open"] * 400 + ["x"] + ["close"] * 400)


def test_a_grammar_with_no_small_deterministic_form_stays_small():
    network = load(abnf("$main = (a | b)<0-> a (a | b)<30>;")).network
    assert network.states < 40
    assert network.accepts("ba" + "b" * 30) and not network.accepts("ab" + "b" * 30)


def test_words_that_are_spoken_together_stay_together():
    assert load(xml('<rule id="main">take 500 <tag/> mg</rule>')).network.words == ("take", "500 mg")


def test_keys_are_one_word_each():
    grammar = load(abnf('$main = 12 "*" pound d;', header="mode dtmf;"))
    assert grammar.mode == "dtmf"
    assert list(grammar.network.sentences()) == [tuple("12*#D")]
    assert grammar.interpret(["12*#d"])


def test_progress():
    grammar = load("new york\nnew york city")
    assert grammar.progress(["new"]) == Progress("new", complete=False, extensible=True)
    assert grammar.progress(["new", "york"]) == Progress("new york", complete=True, extensible=True)
    assert grammar.progress(["New York City"]) == Progress("New York City", complete=True, extensible=False)
    assert grammar.progress(["new", "yo"]) == Progress("new yo", complete=False, extensible=False)


def test_the_first_alternative_and_the_longest_repeat_win():
    assert meaning(abnf("$main = $one {first} | x {second}; $one = x;"), "x") == "first"
    assert meaning(abnf("$main = (x {repeat})<1-> [x {option}];"), "x x") == "repeat"
    assert meaning(abnf("$main = x {light} | /2/ x {heavy};"), "x") == "heavy"


def test_a_grammar_survives_pickling():
    grammar = pickle.loads(pickle.dumps(load(abnf("$main = go<1-500> {out = 1};"))))
    assert grammar.interpret(["go"]).value == 1 and grammar.network.accepts(["go"])


def test_the_largest_builtin_is_within_the_limits():
    assert load("builtin:grammar/alphanumeric?maxlength=64").network.accepts(["one"] * 64)


def test_very_long_input_is_refused():
    with pytest.raises(LimitError, match="more than 1000 words"):
        load(abnf("$main = x<1->;")).interpret(["x"] * 1001)


DOUBLING = "".join(f"$r{n} = $r{n + 1} $r{n + 1};" for n in range(40))
CHAIN = "".join(f"$r{n} = $r{n + 1};" for n in range(5000))
ENTITIES = "".join(f'<!ENTITY e{n + 1} "{f"&e{n};" * 10}">' for n in range(10))


@pytest.mark.parametrize(
    ("grammar", "message"),
    [
        (abnf("$main = x<999999999999>;"), "expands to more than"),
        (abnf("$main = ((x<1000>)<1000>)<0-1000>;"), "expands to more than"),
        (abnf("$main = (()<1000>)<999999>;"), "expands to more than"),
        (abnf(f"$main = $r0; {DOUBLING} $r40 = x;"), "expands to more than"),
        (abnf(f"$main = $r0; {CHAIN} $r5000 = x;"), "nested more than 200"),
        (abnf(f"$main = {'(' * 100_000}x{')' * 100_000};"), "nested more than 100"),
        (abnf(f"$main = x{'<1>' * 100_000};"), "nested more than 100"),
        (xml(f'<rule id="main">{"<item>" * 200}x{"</item>" * 200}</rule>'), "nested more than 100"),
        (xml(f'<rule id="main">{"<item>" * 100_000}x{"</item>" * 100_000}</rule>'), "depth"),
        (f'<!DOCTYPE grammar [<!ENTITY e0 "x ">{ENTITIES}]>' + xml('<rule id="main">&e10;</rule>'), "amplification"),
        (abnf("$main = [x]<3000> [y]<3000>;"), "too large"),
        (abnf(f"$main = {'$GARBAGE ' * 5000} x;"), "too large"),
    ],
    ids=lambda value: value[:20] if len(value) < 30 else "",
)
def test_a_bomb_is_refused(grammar, message):
    with pytest.raises(GrammarError, match=message):
        _ = load(grammar).network
