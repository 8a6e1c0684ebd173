import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from auricle_engine.errors import LanguageError
from auricle_engine.language.table import WordTable, write_table

WORDS = st.text("abя'", min_size=1, max_size=5)


@settings(max_examples=25)
@given(entries=st.dictionaries(WORDS, WORDS, min_size=60, max_size=150), others=st.lists(WORDS))
def test_a_table_is_the_dictionary_it_was_written_from(tmp_path_factory, entries, others):
    path = tmp_path_factory.mktemp("table") / "test.words"
    write_table(path, entries)
    table = WordTable(path)
    assert dict(table.items()) == entries
    assert all(table.get(word) == entries.get(word) for word in [*entries, *others, ""])


def test_another_version_is_refused(tmp_path):
    (tmp_path / "new.words").write_bytes(b"AURWORD9" + bytes(8))
    with pytest.raises(LanguageError, match="version"):
        WordTable(tmp_path / "new.words")
