"""`auricle doctor`."""

import typer

from auricle_client.commands import common
from auricle_client.commands.serve import read_settings

_COLOURS = {"ok": typer.colors.GREEN, "warning": typer.colors.YELLOW, "failed": typer.colors.RED}


def doctor(context: typer.Context) -> None:
    """Check the models, ports, database and addresses that `serve` would use. Exits with 2 if one fails."""
    from auricle_server.doctor import Verdict, examine

    failed = False
    for finding in examine(read_settings(context)):
        verdict = typer.style(f"{finding.verdict:8}", _COLOURS[finding.verdict])
        typer.echo(f"{verdict}{finding.subject:20}{finding.remark}")
        failed |= finding.verdict is Verdict.FAILED
    raise typer.Exit(common.ERROR if failed else 0)
