"""What workers do for enrolment and training over MRCP. The server imports this too, so heavy imports are late."""

from collections.abc import Sequence

import numpy as np

from auricle_engine.audio.clip import Audio
from auricle_engine.errors import SpeakerError
from auricle_engine.methods.registry import get_enroller
from auricle_engine.speakers.enrolment import Example, SpeakerModel


def compare_take(
    take: Audio, earlier: Sequence[Audio], templates: SpeakerModel | None
) -> tuple[list[float], dict[str, float]]:
    """How like a take is to each earlier one, and to each enrolled text."""
    from auricle_engine.methods.spotting.similarity import compare_takes, compare_to_templates

    return compare_takes(take, earlier), compare_to_templates(take, templates) if templates else {}


def assess_training(latest: Audio, earlier: Sequence[Audio]) -> tuple[list[float], bool] | None:
    """How like the latest voice is to each earlier one, from -1 to 1, and whether all would make a voiceprint.

    None if the latest utterance is too short to use.
    """
    from auricle_engine.speakers.voiceprint import embed

    if (voice := embed(latest)) is None:
        return None
    others = [each for each in map(embed, earlier) if each is not None]
    likeness = [float(voice @ each / (np.linalg.norm(voice) * np.linalg.norm(each))) for each in others]
    try:
        get_enroller("voiceprint").enrol([Example(each) for each in (*earlier, latest)])
    except SpeakerError:
        return likeness, False
    return likeness, True
