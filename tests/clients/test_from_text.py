import subprocess

from tests.server.harness import AURICLE

TEXT = """Credit card payments are due monthly. You can pay your credit card at any branch of Wells Fargo,
or at https://example.com/pay. A lost credit card? Call Wells Fargo (it's free). Payments of 500 are fine."""


def auricle(*arguments):
    return subprocess.run([*AURICLE, "grammar", *map(str, arguments)], capture_output=True, encoding="utf-8")


def test_the_dictionary_holds_the_topic_and_can_be_used(tmp_path):
    (tmp_path / "bank.txt").write_text(TEXT, "utf-16")
    assert auricle("from-text", tmp_path / "bank.txt", "-o", tmp_path / "out.txt").returncode == 0
    heading, *entries = (tmp_path / "out.txt").read_text().splitlines()
    assert heading == "phrase"
    assert entries[:3] == ["credit", "credit card", "card"]
    assert {"Wells Fargo", "payments", "branch"} <= set(entries)
    assert not {"are", "it's", "500", "card payments", "https://example.com/pay"} & set(entries)
    assert auricle("parse", tmp_path / "out.txt", "wells fargo").stdout.strip() == '"Wells Fargo"'


def test_russian_in_a_code_page(tmp_path):
    (tmp_path / "ru.txt").write_bytes("Капли в нос и сироп. Это капли в нос для детей.".encode("cp1251"))
    found = auricle("from-text", tmp_path / "ru.txt", "--min-count", 2).stdout.splitlines()
    assert found == ["phrase", "капли", "капли в нос", "нос"]


def test_a_text_without_a_topic_is_an_error(tmp_path):
    (tmp_path / "empty.txt").write_text("It is as it was.")
    result = auricle("from-text", tmp_path / "empty.txt")
    assert (result.returncode, result.stdout) == (2, "")
    assert "no words" in result.stderr
