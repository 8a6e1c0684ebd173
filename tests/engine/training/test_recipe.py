"""Training, on a handful of synthesized sentences: enough to run every step, not to make a good model."""

import json
from importlib.util import find_spec

import numpy as np
import pytest
from typer.testing import CliRunner

from auricle_client.cli import app
from auricle_engine.acoustic.phoneme_model import PhonemeModel
from auricle_engine.errors import OptionError
from auricle_engine.training.corpora import find_recordings
from auricle_engine.training.phrases import stretch
from tests.support import absent, say, wav

SENTENCES = ["one two three", "four five six", "seven eight nine", "yes please", "no thank you", "call the office"]
VOICES = ["slt", "rms", "awb", "kal16"]


def test_training_makes_a_model_that_has_learnt_its_sentences(tmp_path, monkeypatch):
    if not find_spec("torch"):
        absent("needs torch: make test EXTRAS=dev,train")
    monkeypatch.setattr("auricle_engine.training.fit.BATCH_FRAMES", 400)
    monkeypatch.setattr("auricle_engine.training.recipe.SEED_STEPS", 120)
    rows = [{"audio": f"{voice}-{text}.wav", "text": text, "speaker": voice} for voice in VOICES for text in SENTENCES]
    for row in rows:
        (tmp_path / row["audio"]).write_bytes(wav(say(row["text"], row["speaker"])))
    (tmp_path / "broken.wav").write_bytes(b"RIFF")
    rows.append({"audio": "broken.wav", "text": "nothing"})
    (tmp_path / "speech.jsonl").write_text("\n".join(map(json.dumps, rows)))
    output = tmp_path / "pack"
    command = ["train", "phonemes", str(tmp_path), "--output", str(output), "--hours", "0.02", "--passes", "6"]

    result = CliRunner().invoke(app, command, catch_exceptions=False)

    assert "answers were right" in result.output
    model = PhonemeModel(output)
    best = model.score(say("four five six")).scores.argmax(1)
    heard = [model.units[unit] for unit in best[np.diff(best, prepend=0) != 0] if unit]
    assert len({"F", "AO", "R", "AY", "V", "S", "IH", "K"} & set(heard)) >= 6
    assert len(heard) < 14


LAYOUTS = {
    "librispeech": {"19/198/19-198.trans.txt": "19-198-0 hello there", "19/198/19-198-0.flac": ""},
    "kaldi": {"t/wav.scp": "u a.wav", "t/text": "u\thello there", "t/utt2spk": "u 19", "a.wav": ""},
    "common voice": {"validated.tsv": "client_id\tpath\tsentence\n19\ta.mp3\thello there", "clips/a.mp3": ""},
    "festvox": {"19/etc/txt.done.data": '( a "hello there" )', "19/wav/a.wav": ""},
    "text beside audio": {"19/a.txt": "\ufeffhello there\r\n", "19/a.wav": ""},
    "a folder a phrase": {"hello there/19_nohash_0.wav": "", "_silence_/1.wav": ""},
}


@pytest.mark.parametrize("layout", LAYOUTS)
def test_each_layout_is_found(tmp_path, layout):
    for name, text in LAYOUTS[layout].items():
        (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / name).write_text(text)
    (recording,) = find_recordings(tmp_path)
    assert recording.text == "hello there"
    assert recording.speaker.endswith("19")


def test_a_folder_without_speech_and_a_bad_manifest_are_named(tmp_path):
    with pytest.raises(OptionError, match="no transcribed speech"):
        find_recordings(tmp_path)
    (tmp_path / "m.jsonl").write_text('{"audio": "a.wav", "text": "a"}\n{"audio": 1}')
    with pytest.raises(OptionError, match="line 2"):
        find_recordings(tmp_path / "m.jsonl")


def test_stretching_keeps_the_pitch():
    slower = stretch(np.sin(2 * np.pi * 200 * np.arange(16000) / 16000).astype(np.float32), 1.5)
    assert len(slower) == pytest.approx(24000, rel=0.02)
    assert np.abs(np.fft.rfft(slower, 32000)).argmax() / 2 == pytest.approx(200, abs=1)
