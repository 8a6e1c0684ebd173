"""`auricle speaker`."""

from pathlib import Path
from typing import Annotated, Any

import typer

from auricle_client.commands import common
from auricle_client.commands.common import ApiKeyOption, AudioArgument, ServerOption
from auricle_engine.errors import AuricleError

app = typer.Typer(no_args_is_help=True, help="Enrol speakers and tell who spoke, in the local store or on a --server.")

Name = Annotated[str, typer.Argument(help="The speaker.")]
Among = Annotated[list[str] | None, typer.Option(metavar="NAME", help="Consider only these speakers; repeatable.")]
AsJson = Annotated[bool, typer.Option("--json", help="Print JSON.")]


@app.command()
def enrol(
    name: Name,
    kind: Annotated[str, typer.Argument(help="voiceprint, vowels, templates, syllables or passport.")],
    audio: Annotated[list[Path], typer.Argument(help="Recordings, or folders of them.")],
    text: Annotated[
        list[str] | None, typer.Option(help="What each recording says, in order; else the .txt file beside it does.")
    ] = None,
    language: common.LanguageOption = None,
    lexicon: Annotated[Path | None, typer.Option(help="A dictionary with pronunciations.")] = None,
    append: Annotated[bool, typer.Option("--append", help="Add to the recordings enrolled before.")] = False,
    server: ServerOption = None,
    api_key: ApiKeyOption = None,
) -> None:
    """Make a speaker's model from recordings, in place of any of the same kind."""
    paths = [file for each in audio for file in _recordings(each)]
    texts = text or ([] if kind == "voiceprint" else [_transcript(path) for path in paths])
    with common.connect(server, api_key) as client, common.progress_bar(f"Enrolling {name}") as on_progress:
        speaker = client.enrol(
            name, kind, paths, texts, lexicon=lexicon, on_progress=on_progress, language=language, append=append
        )
    _print_speaker(speaker, kind, notes=True)


@app.command("list")
def list_speakers(as_json: AsJson = False, server: ServerOption = None, api_key: ApiKeyOption = None) -> None:
    """List the speakers and their enrolments."""
    with common.connect(server, api_key) as client:
        speakers = client.speakers()
    if as_json:
        common.print_json({"speakers": speakers})
    else:
        for speaker in speakers:
            _print_speaker(speaker)


@app.command()
def delete(
    name: Name,
    kind: Annotated[str | None, typer.Argument(help="Only this kind of enrolment.")] = None,
    server: ServerOption = None,
    api_key: ApiKeyOption = None,
) -> None:
    """Remove everything of a speaker's, or one enrolment."""
    with common.connect(server, api_key) as client:
        client.delete_speaker(name, kind)


@app.command()
def identify(
    audio: AudioArgument,
    among: Among = None,
    method: Annotated[str, typer.Option(help="voiceprint, or vowel for votes among vowel sets.")] = "voiceprint",
    as_json: AsJson = False,
    server: ServerOption = None,
    api_key: ApiKeyOption = None,
) -> None:
    """Say who spoke. Exits with 1 for a stranger, or a clip that is too short."""
    with common.connect(server, api_key) as client:
        answer = client.identify(common.audio_file(audio), among or (), method=method)
    if as_json:
        common.print_json(answer)
    else:
        name = answer["speaker"]
        typer.echo(f"{name}\t{answer['candidates'][0]['score']:.2f}" if name else answer["status"])
    raise typer.Exit(0 if answer["speaker"] else common.NO_MATCH)


@app.command()
def verify(
    name: Name, audio: AudioArgument, as_json: AsJson = False, server: ServerOption = None, api_key: ApiKeyOption = None
) -> None:
    """Say whether a recording is of this speaker. Exits with 1 if it is not."""
    with common.connect(server, api_key) as client:
        answer = client.verify(name, common.audio_file(audio))
    if as_json:
        common.print_json(answer)
    else:
        typer.echo(f"{answer['status']}\t{answer['score']:.2f}")
    raise typer.Exit(0 if answer["accepted"] else common.NO_MATCH)


@app.command()
def diarize(
    audio: AudioArgument,
    among: Among = None,
    voices: Annotated[int | None, typer.Option(help="How many people speak, if that is known.")] = None,
    as_json: AsJson = False,
    server: ServerOption = None,
    api_key: ApiKeyOption = None,
) -> None:
    """Say who spoke when: a line a turn, with its start and end in seconds."""
    with common.connect(server, api_key) as client:
        turns = client.diarize(common.audio_file(audio), among or (), voices=voices)
    if as_json:
        common.print_json({"turns": turns})
    else:
        for turn in turns:
            who = turn["speaker"] or f"voice {turn['voice']}"
            typer.echo(f"{turn['start']:.2f}\t{turn['end']:.2f}\t{who}")


@app.command()
def play(
    name: Name,
    output: Annotated[Path | None, typer.Option("--output", "-o", help="Write a WAV file instead.")] = None,
    server: ServerOption = None,
    api_key: ApiKeyOption = None,
) -> None:
    """Synthesize a speaker's vowel references one after another, to check them by ear."""
    with common.connect(server, api_key) as client:
        labels, wav = client.vowel_references(name)
    typer.echo(" ".join(labels))
    if output:
        common.write_file(output, wav)
    else:
        _play(wav)


@app.command()
def export(
    name: Name,
    output: Annotated[Path | None, typer.Option("--output", "-o", help="NAME.zip if not given.")] = None,
    server: ServerOption = None,
    api_key: ApiKeyOption = None,
) -> None:
    """Write a speaker's recordings and texts to a ZIP file."""
    with common.connect(server, api_key) as client:
        archive = client.export_speaker(name)
    common.write_file(output := output or Path(f"{name}.zip"), archive)
    typer.echo(output)


@app.command("import")
def import_speakers(
    archives: Annotated[list[Path], typer.Argument(exists=True, dir_okay=False, help="Files that `export` wrote.")],
    name: Annotated[str | None, typer.Option(help="Another name for the speaker.")] = None,
    server: ServerOption = None,
    api_key: ApiKeyOption = None,
) -> None:
    """Enrol exported speakers, making their models anew."""
    if name and len(archives) > 1:
        raise AuricleError("--name is for one archive", "import them one at a time")
    with common.connect(server, api_key) as client:
        for archive in archives:
            with common.progress_bar(f"Importing {archive.name}") as on_progress:
                speaker = client.import_speaker(archive.read_bytes(), name, on_progress=on_progress)
            _print_speaker(speaker, notes=True)


def _recordings(path: Path) -> list[Path]:
    from auricle_engine.audio.formats import AUDIO_SUFFIXES

    if not path.is_dir():
        return [path]
    visible = (file for file in path.iterdir() if not file.name.startswith("."))
    if found := sorted(file for file in visible if file.suffix.lower() in AUDIO_SUFFIXES):
        return found
    raise AuricleError(f"there are no recordings in {path}")


def _transcript(recording: Path) -> str:
    from auricle_engine.grammar.dictionaries.encoding import decode_text

    file = recording.with_suffix(".txt")
    try:
        return " ".join(decode_text(file.read_bytes()).split())
    except OSError:
        cause = f"nothing says what is said in {recording}" if recording.exists() else f"there is no file {recording}"
        raise AuricleError(cause, f"give a --text for each recording, or write it in {file.name}") from None


def _print_speaker(speaker: dict[str, Any], kind: str | None = None, *, notes: bool = False) -> None:
    for each in speaker["enrolments"]:
        if kind in (None, each["kind"]):
            count = f"{each['recordings']} recording{'s' * (each['recordings'] != 1)}, {each['seconds']:.1f} s"
            typer.echo("\t".join([speaker["name"], each["kind"], each["language"] or "-", count]))
            for note in each["notes"] if notes else ():
                typer.echo(f"note: {note}", err=True)


def _play(wav: bytes) -> None:
    from auricle_engine.audio.files import read_audio

    audio = read_audio(wav).resampled(48000)  # The one rate that every sound card takes.
    try:
        import sounddevice

        sounddevice.play(audio.samples, audio.rate, blocking=True)
    except Exception as error:  # PortAudio is missing, or finds no device; its error class comes with it.
        raise AuricleError(f"cannot play sound here ({error})", "write a file with --output") from None
