"""The Russian example of docs/methods/vowel.md, over HTTP. The speech is synthesized."""

import httpx

from tests.engine.methods.vowel.speech import PHARMACY, VOWELS, spoken, syllable
from tests.support import wav


def test_from_enrolment_to_a_command_inside_ordinary_talk(server):
    with httpx.Client(base_url=server.url, headers={"Accept": "application/json"}, timeout=60) as http:

        def hear(*parts):
            files = {"audio": ("order.wav", wav(spoken(*parts))), "grammar": ("pharmacy.txt", PHARMACY.encode())}
            options = {"method": "vowel", "speaker": "иван", "identify": "true"}
            return http.post("/v1/recognize", files=files, data=options).raise_for_status().json()

        files = [("audio", ("vowel.wav", wav(syllable(vowel)))) for vowel in VOWELS]
        assert http.post("/v1/speakers/иван/vowels", files=files, data={"text": list(VOWELS)}).status_code == 201
        try:
            result = hear("Добрый день!", "мед-ный всад-ник", "До свидания!")
            assert [each["text"] for each in result["interpretations"]] == ["медный всадник"]
            assert result["speaker"]["status"] == "identified"
            assert hear("Добрый день! До свидания!")["status"] == "no-match"
        finally:
            http.delete("/v1/speakers/иван")
