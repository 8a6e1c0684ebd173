import numpy as np
import pytest

from auricle_engine.speakers.features import BANDS
from auricle_engine.training.voiceprint.trials import FALSE_ACCEPTS, Trials, calibrate
from auricle_engine.training.voiceprint.voices import Excerpts, Voice


def test_calibration_finds_the_true_log_odds():
    """Unit Gaussians 2 apart have the log odds 2x - 2."""
    rng = np.random.default_rng(0)
    speaker, claimed = rng.integers(4, size=(2, 40_000))
    evidence = rng.normal(size=len(speaker)) + 2 * (speaker == claimed)
    found = calibrate(Trials(evidence, speaker, claimed, np.ones(len(speaker))))
    assert (found.slope, found.bias) == pytest.approx((2, -2), abs=0.1)
    assert np.mean(found.log_odds(evidence[speaker != claimed]) >= found.threshold) == pytest.approx(
        FALSE_ACCEPTS, rel=0.05
    )


def test_degraded_excerpts_keep_their_voice():
    rng = np.random.default_rng(0)
    voices = [Voice("", [np.tile(6.0 * (np.arange(BANDS) // 16 == part), (50, 1)).astype("f2")]) for part in (1, 2)]
    spectra, labels = Excerpts(voices, rng.normal(size=(200, BANDS)).astype("f2"), rng).draw(64, 72)
    assert spectra.shape == (64, 72, BANDS)
    assert np.array_equal(spectra[:, :, 32:48].mean((1, 2)) > spectra[:, :, 16:32].mean((1, 2)), labels == 1)
