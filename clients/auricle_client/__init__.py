"""The Python client of an Auricle server, and the `auricle` command."""

from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from auricle_client.client import Client

__all__ = ["Client"]


def __getattr__(name: str) -> Any:
    """The client is imported when it is asked for, so that the command starts quickly."""
    if name == "Client":
        from auricle_client.client import Client

        return Client
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
