"""`auricle train`: rebuilds the shipped models."""

from importlib.util import find_spec
from pathlib import Path
from typing import Annotated

import typer

from auricle_client.commands import common
from auricle_engine.errors import AuricleError, OptionError

app = typer.Typer(no_args_is_help=True, help="Rebuild a shipped model, or train one on your own speech.")

Sources = Annotated[list[Path], typer.Argument(exists=True, help="Folders of transcribed speech, or manifests.")]
Language = Annotated[str, typer.Option(metavar="TAG", help="The pack's language.")]
Output = Annotated[Path, typer.Option(file_okay=False, help="The folder to write the model's files to.")]
NOISE = typer.Option(exists=True, file_okay=False, help="A folder of recordings without speech, to mix in.")


@app.command()
def phonemes(
    sources: Sources,
    output: Output,
    language: Language = "en",
    noise: Annotated[Path | None, NOISE] = None,
    work: Annotated[Path | None, typer.Option(help="For 140 MB an hour of speech; OUTPUT/work if not given.")] = None,
    hours: Annotated[float, typer.Option(min=0.01, help="How much to make of short, augmented phrases.")] = 40,
    passes: Annotated[float, typer.Option(min=0.1, help="How often to go through it all.")] = 6,
    base: Annotated[Path | None, typer.Option(exists=True, help="A finished run's work folder, to start from.")] = None,
) -> None:
    """Train a language's phoneme model and its confidence. Run it again to go on where it stopped."""
    _need_torch()
    from auricle_engine.language.registry import get_language
    from auricle_engine.training.recipe import Recipe

    if base and not (base / "model.pt").is_file():
        raise OptionError(f"{base} holds no finished model", "give the work folder of an earlier run")
    with common.progress_bar("Phoneme model") as report:
        recipe = Recipe(get_language(language), sources, noise, work or output / "work", hours, passes, base, report)
        bands = recipe.run(output)
    typer.echo(f"Wrote the model to {output}. On held-out speech:")
    for confidence, right, trials in bands:
        typer.echo(f"  at a confidence of {confidence:.2f}, {right:.0%} of {trials} answers were right")


@app.command()
def voiceprint(sources: Sources, output: Output, noise: Annotated[Path, NOISE]) -> None:
    """Train the speaker model. The recordings need their speakers' names, and no transcripts."""
    _need_torch()
    from auricle_engine.training.voiceprint.recipe import train_voiceprint

    train_voiceprint(sources, noise, output, report=typer.echo)


@app.command()
def lexicon(
    dictionary: Annotated[Path, typer.Argument(exists=True, dir_okay=False, help="CMUdict, or festvox-ru's.")],
    output: Output,
    language: Language = "en",
) -> None:
    """Rebuild a pack's lexicon and spelling-to-sound."""
    from auricle_engine.training.spelling import build_english_text
    from auricle_engine.training.spelling_lexicons import build_russian_stress

    builders = {"en": build_english_text, "ru": build_russian_stress}
    if language not in builders:
        raise OptionError(f"the language {language!r} has no lexicon to build", f"use {' or '.join(builders)}")
    output.mkdir(parents=True, exist_ok=True)
    builders[language](dictionary, output)
    typer.echo(f"Wrote the lexicon to {output}.")


def _need_torch() -> None:
    if not (find_spec("torch") and find_spec("onnx")):
        raise AuricleError("training needs torch and onnx", "install Auricle with its extra: pip install '.[train]'")
