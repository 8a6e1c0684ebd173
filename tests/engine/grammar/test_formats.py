from itertools import islice

import pytest

from auricle_engine.errors import GrammarError
from auricle_engine.grammar.loader import compile_grammar
from auricle_engine.grammar.resolver import Resolver
from auricle_engine.grammar.sampling import sample
from auricle_engine.grammar.source import GrammarSource
from tests.engine.grammar.helpers import abnf, load, meaning, sentences, xml
from tests.support import shared

DRINKS = '<rule id="main"><one-of>\n<item>café<tag>out = "é";</tag></item>\n<item>tea</item></one-of></rule>'


def declared(encoding):
    return f'<?xml version="1.0" encoding="{encoding}"?>\n{xml(DRINKS)}'


@pytest.mark.parametrize(
    "content",
    [
        xml(DRINKS).encode(),
        xml(DRINKS).encode("cp1252"),
        declared("UTF-8").encode("utf-8-sig"),
        declared("UTF-8").encode("utf-16"),
        declared("UTF-8").encode("cp1252"),
        declared("UTF-16").encode("utf-16-be"),
        declared("UTF-16").encode("utf-16-le"),
        declared("UTF-16").encode(),
        declared("ISO8859-1").encode("latin-1"),
        declared("ISO-8859-1").encode(),
        f"\r\n  {declared('UTF-8')}\n\n".replace("\n", "\r\n").encode(),
        declared("UTF-8").replace("\n", "\r").encode(),
        f"<!-- drinks -->{xml(DRINKS)}".encode(),
        xml(DRINKS).replace("<", "<s:").replace("<s:/", "</s:").replace("xmlns", "xmlns:s").encode(),
        xml(DRINKS.replace("café", "<![CDATA[caf]]>&#233;")).encode(),
        ('<!DOCTYPE grammar [<!ENTITY c "café">]>' + xml(DRINKS.replace("café", "&c;"))).encode(),
    ],
)
def test_xml_as_people_save_it(content):
    assert sentences(content) == {"café", "tea"}
    assert meaning(content, "café") == "é"


@pytest.mark.parametrize("encoding", ["windows-1251", "KOI8-R"])
def test_a_declared_code_page(encoding):
    assert sentences(f"#ABNF 1.0 {encoding};\nroot $a; $a = да | нет;".encode(encoding)) == {"да", "нет"}


@pytest.mark.parametrize(
    ("grammar", "message", "line"),
    [
        (" \n", "empty", 1),
        (xml(""), "empty", 1),
        (xml('<rule id="main">\n<ruleref uri="#citty"/></rule><rule id="city">x</rule>'), "'citty'.*is it 'city'", 3),
        (xml('<rule id="main">x</rule>\n<rule id="idle"><ruleref uri="#gone"/></rule>'), "'gone' is not defined", 3),
        (xml('<rule id="main">\nAT&T </rule>'), "&amp;", 3),
        (xml('<rule id="main">\n<item repeat="many">x</item></rule>'), "repeat 'many'", 3),
        (xml('<rule id="main"><one-of>\n<item weight="-1">x</item></one-of></rule>'), "weight '-1'", 3),
        (xml("\n<!-- a -- b\n c -->"), "Double hyphen within comment$", 3),
        (xml('<rule id="main">\n<oneof/></rule>'), "<oneof>", 3),
        (xml('<rule id="main">\n<one-of>yes no</one-of></rule>'), "put it in an <item>", 3),
        ('<?xml version="1.0"?>\n<vxml/>', "<vxml>, not an SRGS", 2),
        (abnf("$main = a\n$other = b;"), "has not ended", 3),
        (abnf("$main = (a |\nb;"), "bracket of line 2", 3),
        (abnf("$main = a | | b;"), "expected a word", 2),
        (abnf("$main = a;\n/* open"), "comment is not closed", 3),
        (abnf("$main = a\n{out = 1;"), "tag is not closed", 3),
        (abnf("$main = a+;"), "<1->", 2),
        (abnf("$main = a<3-2>;"), "ends before", 2),
        (abnf("$main = a<0-1 /1.5/>;"), "greater than 1", 2),
        (abnf("$main = a $main;"), "can match nothing", 2),
        (abnf("$main = 1 x;", header="mode dtmf;"), "not a DTMF key", 2),
        (abnf("$main = $key*; $key = 1;", header="mode dtmf;"), "<0->", 2),
        ("#JSGF V1.0;\ngrammar g;\npublic <a> = <b>;", "'b' is not defined", 3),
    ],
)
def test_an_error_gives_its_cause_and_line(grammar, message, line):
    with pytest.raises(GrammarError, match=message) as error:
        load(GrammarSource(grammar.encode(), name="menu"))
    assert (error.value.source, error.value.line) == ("menu", line)


@pytest.mark.parametrize(
    "grammar",
    [
        '<grammar root="main"><rule id="main">yes</rule></grammar>',
        xml('<rule id="main"><one-of><item>yes</item><tag>out = 1</tag></one-of></rule>'),
        xml('<rule id="main">yes</rule>', 'mode="speech"'),
        "#ABNF 1.0; language en; root $main; $main = yes;",
        "language en-US;\nroot $main;\n$main = yes;",
        "public <main> = yes;",
    ],
)
def test_a_harmless_deviation_is_refused_only_when_strict(grammar):
    assert sentences(grammar) == {"yes"}
    with pytest.raises(GrammarError, match="should"):
        compile_grammar(GrammarSource.of(grammar), Resolver(), strict=True)


@pytest.mark.parametrize("first", ["<none>", "$5", "public library", "# sentences to try", "file: open", "root beer"])
def test_a_dictionary_is_not_mistaken_for_another_format(first):
    assert load(f"{first}\nyes\nno").interpret(["yes"])


def test_the_language_is_the_declared_one_then_the_given_one_then_by_alphabet():
    assert load(abnf("$main = да;"), language="ru").language == "en-US"
    assert load("да\nнет", language="uk").language == "uk"
    assert load("да\nнет").language == "ru"


def test_jsgf():
    grammar = r"""#JSGF V1.0 UTF-8 en_GB;
        /** A doc comment. */ grammar com.acme.lights;
        public <command> = /5/ turn <lights.state> [the] light | /1/ very* much+ <NULL> | "a \"b\"" | <VOID>;
        public <stop> = stop {halt=\{now\}};
        <state> = on {ON} | off {OFF};"""
    assert load(grammar).language == "en-GB"
    assert meaning(grammar, "turn off light") == "OFF"
    assert meaning(grammar, "very very much much") == "very very much much"
    assert meaning(grammar, "stop") == "halt={now}"
    assert meaning(grammar, "a b") == 'a "b"'
    assert meaning(grammar, "very") is meaning(grammar, "on") is None


def test_jsgf_imports(tmp_path):
    (tmp_path / "acme").mkdir()
    (tmp_path / "acme/places.gram").write_text("#JSGF V1.0;\ngrammar acme.places;\npublic <city> = paris | rome;")
    (tmp_path / "days.jsgf").write_text("#JSGF V1.0;\ngrammar acme.days;\npublic <day> = monday;")
    (tmp_path / "trip.gram").write_text(
        "#JSGF V1.0;\ngrammar trip; import <acme.places.city>; import <acme.days.*>;\n"
        "public <trip> = <city> <day> | to <places.city>;"
    )
    assert sentences(tmp_path / "trip.gram") == {"paris monday", "rome monday", "to paris", "to rome"}


def test_a_lexicon_gives_words_and_phrases_their_pronunciations(tmp_path):
    (tmp_path / "names.pls").write_text(
        '<lexicon version="1.0" xmlns="http://www.w3.org/2005/01/pronunciation-lexicon" alphabet="ipa">'
        '<lexeme><grapheme>La Jolla</grapheme><phoneme>lə ˈhɔɪə</phoneme><alias prefer="true">la hoya</alias></lexeme>'
        '<lexeme><grapheme>SQL</grapheme><phoneme alphabet="x-sampa">si:kw@l</phoneme></lexeme></lexicon>'
    )
    (tmp_path / "main.gram").write_text(abnf("lexicon <names.pls>; $main = SQL in La Jolla;"))
    network = load(tmp_path / "main.gram").network
    assert network.words == ("SQL", "in", "La Jolla")
    assert network.pronunciations == {"la jolla": ("like:la hoya", "ipa:lə ˈhɔɪə"), "sql": ("x-sampa:si:kw@l",)}


def test_vendors_grammars_load_and_their_sentences_parse():
    refused = {}
    paths = [path for path in shared("srgs", "vendors").rglob("*") if path.suffix in (".xml", ".grxml")]
    for path in paths:
        try:
            grammar = load(path)
        except GrammarError as error:
            refused[path.name] = "not well-formed" in error.message and error.line > 0
            continue
        shortest = list(islice(grammar.network.sentences(), 20))
        assert all(map(grammar.interpret, [*shortest, *(words for words, _ in islice(sample(grammar, 0), 20))])), path
    assert len(paths) == 33
    assert refused == {"store_directions_query.xml": True, "lookup.grxml": True}
