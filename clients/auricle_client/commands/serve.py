"""`auricle serve`, and the flags that it shares with `auricle doctor`: one for each setting."""

from typing import TYPE_CHECKING, Any

import typer

if TYPE_CHECKING:
    from auricle_server.settings import Settings

# The flags are made from the settings' model, which is too slow to import for `auricle --help`: typer passes them on.
SETTINGS_AS_FLAGS: dict[str, Any] = {
    "context_settings": {"allow_extra_args": True, "ignore_unknown_options": True},
    "add_help_option": False,
}
_PRECEDENCE = (
    "Each flag is also a variable (--http-port is AURICLE_HTTP_PORT) and a key of the TOML file (http_port). "
    "Flags come first, then variables, then the file. Lists are separated by commas."
)


def serve(context: typer.Context) -> None:
    """Run the server: HTTP, WebSocket, SIP, MRCP and RTSP."""
    settings = read_settings(context)
    from auricle_server import serve as server

    server.serve(settings)


def read_settings(context: typer.Context) -> "Settings":
    import argparse

    from auricle_server.settings import Settings, load_settings

    parser = argparse.ArgumentParser(
        context.command_path, "%(prog)s [OPTIONS]", context.command.help, _PRECEDENCE, allow_abbrev=False
    )
    parser.add_argument("--config", metavar="FILE", help="A TOML file of settings (or AURICLE_CONFIG)")
    # The server's own settings first, and then those of live calls, which it inherits.
    for name, field in sorted(Settings.model_fields.items(), key=lambda item: item[0] not in Settings.__annotations__):
        flag, default = f"--{name.replace('_', '-')}", field.get_default(call_default_factory=True)
        meaning = f"{field.description}{'' if default in (None, []) else f' [{default}]'}".replace("%", "%%")
        if field.annotation is bool:
            parser.add_argument(flag, action=argparse.BooleanOptionalAction, help=field.description)
        else:
            parser.add_argument(flag, metavar=name.rpartition("_")[2].upper(), help=meaning)
    return load_settings(**vars(parser.parse_args(context.args)))
