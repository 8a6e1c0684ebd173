"""Faults in what the caller gave us. Anything else that is raised is a bug of ours."""


class AuricleError(Exception):
    """The message names the cause, and `cure` says what to do about it."""

    def __init__(self, message: str, cure: str = "") -> None:
        super().__init__(message)
        self.message = message
        self.cure = cure

    def __str__(self) -> str:
        return f"{self.message}; {self.cure}" if self.cure else self.message


class AudioError(AuricleError):
    """The audio cannot be read."""


class GrammarError(AuricleError):
    """A grammar cannot be read or compiled."""

    def __init__(self, message: str, cure: str = "", *, source: str = "", line: int | None = None) -> None:
        super().__init__(message, cure)
        self.source = source
        self.line = line

    def __str__(self) -> str:
        place = ", ".join(filter(None, [self.source, f"line {self.line}" if self.line else ""]))
        return f"{place}: {super().__str__()}" if place else super().__str__()


class GrammarUriError(GrammarError):
    """A grammar's URI is not allowed, or nothing can be had from it."""


class ScriptError(GrammarError):
    """A semantic tag failed, or was stopped."""


class LanguageError(AuricleError):
    """There is no pack for the language."""


class SpeakerError(AuricleError):
    """A speaker lacks the enrolment that is needed, or the recordings cannot make one."""


class OptionError(AuricleError):
    """An option is unknown or out of range."""


class LimitError(AuricleError):
    """The input is past a stated limit."""
