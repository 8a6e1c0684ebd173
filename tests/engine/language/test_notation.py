import pytest

from auricle_engine.errors import GrammarError
from auricle_engine.language.registry import get_language


def said(written, tag="en"):
    return [" ".join(way) for way in get_language(tag).pronounce(["Word,"], {"word": (written,)})[0]]


@pytest.mark.parametrize(
    "written",
    [
        "/ʃəˈvɔːn/",
        "ʃə.ˈvɔn",
        "ipa:ʃəvɔn",
        "SH AH0 V AO1 N",
        "sh ax v ao n",
        'S@"vO:n',
        "x-sampa:SVvOn",
        "shuh-VAWN",
        "like:shuh vaughn",
    ],
)
def test_notations_agree(written):
    assert "SH AH V AO N" in said(written)


def test_ipa_digraphs_and_syllabic_consonants():
    assert said("ˈt͡ʃeɪnd͡ʒɚ") == ["CH EY N JH ER"]
    assert said("ˈbɒtl̩") == ["B AA T AH L"]
    assert said("ˈvɛɹi əˈɹaʊnd") == ["V EH R IY ER AW N D"]


@pytest.mark.parametrize("written", ["[zvɐˈnʲit]", "z v a n' i t", "звонИт", "звон+ит", "x-sampa:zv6\"n'it"])
def test_russian_notations_agree(written):
    assert said(written, "ru") == ["z v a n' i t"]


def test_an_author_outranks_the_lexicon_in_compounds_too():
    ways = get_language("en").pronounce(["Nice", "nice-2"], {"nice": ("N IY S",)})
    assert ways == [(("N", "IY", "S"),), (("N", "IY", "S", "T", "UW"),)]


@pytest.mark.parametrize(
    ("written", "cause"),
    [("SH AH VV AO N", "'VV' is not an ARPAbet"), ("/ʘa/", "'ʘ' is not known"), ("--", "no sounds")],
)
def test_a_slip_is_named(written, cause):
    with pytest.raises(GrammarError, match=cause):
        said(written)
