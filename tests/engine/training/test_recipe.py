"""Training, on a handful of synthesized sentences: enough to run every step, not to make a good model."""

import json
import shutil
import subprocess
from importlib.util import find_spec
from itertools import islice, product

import numpy as np
import pytest
from typer.testing import CliRunner

from auricle_client.cli import app
from auricle_engine.acoustic.phoneme_model import PhonemeModel, phoneme_model
from auricle_engine.audio.files import read_audio
from auricle_engine.errors import AuricleError
from auricle_engine.language.registry import get_language
from tests.support import absent, say, wav

SENTENCES = ["one two three", "four five six", "seven eight nine", "yes please", "no thank you", "call the office"]
VOICES = ["slt", "rms", "awb", "kal16"]
FOREIGN = {
    "es": ["uno dos tres", "cuatro cinco seis", "buenos días", "muchas gracias"],
    "it": ["uno due tre", "quattro cinque sei", "buona sera", "grazie mille"],
    "pl": ["jeden dwa trzy", "dzień dobry"],
}


@pytest.fixture(autouse=True)
def small_steps(monkeypatch):
    if not find_spec("torch"):
        absent("needs torch: make test EXTRAS=dev,train")
    import torch

    # On a busy machine, torch's threads spin for minutes while they wait for one another.
    torch.set_num_threads(1)
    monkeypatch.setattr("auricle_engine.training.fit.BATCH_FRAMES", 400)
    monkeypatch.setattr("auricle_engine.training.fit.MIN_COMPILED_STEPS", 10_000)
    monkeypatch.setattr("auricle_engine.training.recipe.SEED_STEPS", 60)
    monkeypatch.setattr("auricle_engine.training.recipe.SEED_STEPS_FROM_BASE", 3)


def train(*arguments):
    return CliRunner().invoke(app, ["train", "phonemes", *map(str, arguments)], catch_exceptions=False)


def phonemes(model, audio):
    best = model.score(audio).scores.argmax(1)
    return [model.units[unit] for unit in best[np.diff(best, prepend=0) != 0] if unit]


@pytest.fixture
def english(tmp_path):
    folder = tmp_path / "speech"
    folder.mkdir()
    rows = [{"audio": f"{voice}-{text}.wav", "text": text, "speaker": voice} for voice in VOICES for text in SENTENCES]
    for row in rows:
        (folder / row["audio"]).write_bytes(wav(say(row["text"], row["speaker"])))
    (folder / "broken.wav").write_bytes(b"RIFF")
    rows.append({"audio": "broken.wav", "text": "nothing"})
    (folder / "speech.jsonl").write_text("\n".join(map(json.dumps, rows)))
    return folder


def test_training_from_nothing_learns_its_sentences(english, tmp_path):
    result = train(english, "--output", tmp_path / "pack", "--hours", 0.02, "--passes", 3, "--hold-out", "awb")

    assert "answers were right" in result.output
    heard = phonemes(PhonemeModel(tmp_path / "pack"), say("four five six"))
    assert len({"F", "AO", "R", "AY", "V", "S", "IH", "K"} & set(heard)) >= 5
    assert len(heard) < 14


def test_a_pack_is_a_base_that_labels_speech_and_keeps_what_it_knew(english, tmp_path):
    from auricle_engine.training.shards import Shard

    (english / "unlabelled.wav").write_bytes(wav(say("the weather is good today")))
    options = ["--base", "en", "--learning-rate", 0, "--unlabelled", english, "--hold-out", "awb"]

    train(english, *options, "--output", tmp_path / "pack", "--hours", 0.01, "--passes", 0.1)

    audio, work = say("a sentence that it was not shown"), tmp_path / "pack/work/en"
    before, after = (
        np.exp(each.score(audio).scores) for each in (phoneme_model("en"), PhonemeModel(tmp_path / "pack"))
    )
    assert np.abs(before - after).mean() < 0.002
    texts = [note["text"].lower() for path in work.glob("whole-*.json") for note in Shard(path).notes]
    assert any("weather is good" in text for text in texts)
    speakers = {note["speaker"] for path in work.glob("phrases-*.json") for note in Shard(path).notes}
    assert "slt" in speakers
    assert "awb" not in speakers


def test_trials_serve_the_confidence_and_are_not_trained_on(english, tmp_path):
    from auricle_engine.training.shards import Shard

    (trials := tmp_path / "answers").mkdir()
    (trials / "1.wav").write_bytes(wav(say("purple giraffe")))
    (trials / "1.txt").write_text("purple giraffe")
    options = ["--base", "en", "--trials", trials, "--hold-out", "awb", "--hours", 0.01, "--passes", 0.1]

    result = train(english, *options, "--output", tmp_path / "pack")

    assert "answers were right" in result.output
    shards = (tmp_path / "pack/work/en").glob("*-*.json")
    having = {path.name.split("-")[0] for path in shards if "giraffe" in str(Shard(path).notes)}
    assert having == {"answers"}


def test_several_languages_share_one_network_and_a_donor_gets_no_pack(tmp_path):
    if not shutil.which("espeak-ng"):
        absent("needs espeak-ng")
    for tag, texts in FOREIGN.items():
        (tmp_path / tag).mkdir()
        # Enough for several to be held out, since noise may spoil any one of them.
        for number, (speed, text) in enumerate(product(range(175, 100, -5), texts)):
            (tmp_path / tag / f"{number}.txt").write_text(text, "utf-8")
            command = ["espeak-ng", "-v", tag, "-s", str(speed), "-w", tmp_path / tag / f"{number}.wav", text]
            subprocess.run(command, check=True)
    sources, output = [f"{tag}={tmp_path / tag}" for tag in FOREIGN], tmp_path / "packs"

    train(*sources, "--base", "en", "--output", output, "--hours", 0.01, "--passes", 1, "--learning-rate", 0.001)

    assert {path.name for path in output.iterdir()} == {"es", "it", "multilingual", "work"}
    assert not list(output.glob("??/*.onnx"))
    for tag in ("es", "it"):
        model, audio = PhonemeModel(output / tag), read_audio((tmp_path / tag / "1.wav").read_bytes())
        assert model.units[1:] == get_language(tag).phonemes
        assert np.exp(model.score(audio).scores).sum(1) == pytest.approx(1, abs=1e-3)
        assert len(set("kwatrosine") & set(phonemes(model, audio))) >= 5


def test_a_stopped_run_ends_with_the_weights_of_one_that_was_not(tmp_path, monkeypatch):
    import torch

    from auricle_engine.training.fit import Clip, fit
    from auricle_engine.training.network import PhonemeNetwork
    from auricle_engine.training.shards import FRAME_WIDTH

    monkeypatch.setattr("auricle_engine.training.fit.CHECKPOINT_STEPS", 2)
    frames = np.random.default_rng(0).integers(-50, 50, (20, 60, FRAME_WIDTH), np.int8)
    clips = [Clip(each, [1 + index % 3], np.arange(4)) for index, each in enumerate(frames)]

    def run(checkpoint, stop):
        torch.manual_seed(0)
        network = PhonemeNetwork(4)
        return [step for step, _ in islice(fit(network, clips, 4, 0.01, tmp_path / checkpoint), stop)], network

    _, whole = run("whole", None)
    run("stopped", 3)
    steps, resumed = run("stopped", None)
    assert steps == [2, 3]
    assert all(map(torch.equal, whole.parameters(), resumed.parameters()))


@pytest.mark.parametrize(
    ("options", "message"),
    [(["--base", "no/such"], "there is no no/such"), (["--language", "xx"], "no pack for the language")],
)
def test_a_wrong_base_or_language_is_named(tmp_path, options, message):
    with pytest.raises(AuricleError, match=message):
        train(tmp_path, "--output", tmp_path / "pack", *options)


def test_a_work_folder_serves_one_run_at_a_time(tmp_path):
    from auricle_engine.training.shards import sole_use

    with sole_use(tmp_path / "work"), pytest.raises(AuricleError, match="another run is using"):
        train(tmp_path, "--output", tmp_path)
