"""What can go wrong in a server, beyond the faults of input that the engine names."""

from auricle_engine.errors import AuricleError


class SettingsError(AuricleError):
    """The server cannot start as it is configured."""


class RequestError(AuricleError):
    """A request is malformed."""


class Unauthorized(AuricleError):
    """The request has no valid API key."""


class Forbidden(AuricleError):
    """The request's key or origin gives no right to this."""


class NotFound(AuricleError):
    """There is no such speaker, grammar, job or saved call."""


class WorkerFailed(AuricleError):
    """The process that had the request crashed, or was ended for taking too long."""


class Unavailable(AuricleError):
    """The server cannot do this now, but may in `retry_after` seconds."""

    retry_after = 2


class Overloaded(Unavailable):
    """The server has all the work that it can take."""

    retry_after = 1
