from importlib.resources import files
from itertools import islice

import pytest
from lxml import etree

from auricle_engine.errors import GrammarError
from auricle_engine.grammar.loader import compile_grammar
from auricle_engine.grammar.resolver import Resolver
from auricle_engine.grammar.sampling import sample
from auricle_engine.grammar.source import GrammarSource
from auricle_engine.grammar.writer import write_srgs
from tests.engine.grammar.helpers import abnf, load
from tests.support import shared

PARTS = {
    "session:size": abnf("$main = $size {out = rules.size + 1}; $size = large {out = 3};").encode(),
    "session:drink": b"tea = T\nmilk",
    "session:nuance": abnf("$main = hot {heat = 1};").encode(),
}
JOINED = "$main = $size $<session:size> {out.n = rules.main + rules.size} $<session:drink> {out.d = rules.latest()};"

GRAMMARS = {
    "plain dictionary": "yes\nno thanks",
    "dictionary": 'AT&T = <a>&"b"\\\nthe 12" pizza = да\nplain',
    "keys": abnf('$main = (1 | 2 | "*")<1-3 /0.00001/> #;', header="mode dtmf;"),
    "garbage": abnf('$main = $GARBAGE ("New York" {NY} | /0.5/ rome) ();'),
    "weights": abnf("$main = /1e99/ yes | /1e98/ no;"),
    "jsgf": "#JSGF V1.0;\ngrammar g; public <a-b> = one+ {1}; public <2> = two;",
    "nuance": abnf("$main = $n {v = n.v}; $n = one {v = 1};"),
    "builtin": "builtin:grammar/date",
    "sentence types": (files("auricle_grammars") / "examples/calculator.sentences").read_bytes(),
    "several documents": GrammarSource(abnf(f"{JOINED} $size = one {{out = 1}};").encode(), included=PARTS),
}


@pytest.mark.parametrize("name", GRAMMARS)
def test_the_written_grammar_is_valid_and_means_the_same(name):
    original = load(GRAMMARS[name])
    written = write_srgs(original)
    schema = etree.XMLSchema(etree.parse(shared("specs", "srgs-schema", "grammar.xsd"), schema_parser()))
    schema.assertValid(etree.fromstring(written))
    copy = compile_grammar(GrammarSource(written), Resolver(), strict=True).grammar
    assert copy.mode == original.mode
    samples = list(islice(sample(original, 0), 30))
    assert samples and [copy.interpret(words) for words, _ in samples] == [meaning for _, meaning in samples]


def schema_parser():
    """The schema imports that of the xml: attributes from the web, so they are declared here."""

    class XmlAttributes(etree.Resolver):
        def resolve(self, url, _, context):
            schema = (
                '<schema xmlns="http://www.w3.org/2001/XMLSchema" targetNamespace="http://www.w3.org/XML/1998/namespace">'
                '<attribute name="lang" type="language"/><attribute name="base" type="anyURI"/></schema>'
            )
            return self.resolve_string(schema, context) if url.endswith("xml.xsd") else None

    parser = etree.XMLParser(no_network=True)
    parser.resolvers.add(XmlAttributes())
    return parser


def test_documents_in_clashing_tag_formats_are_refused():
    grammar = load(GrammarSource(abnf("$main = $<session:nuance> {out = 1};").encode(), included=PARTS))
    with pytest.raises(GrammarError, match="cannot be joined"):
        write_srgs(grammar)
