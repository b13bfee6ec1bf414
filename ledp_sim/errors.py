"""The project's errors. Each message is a sentence that a user can act on."""

# The remedy for every error that may come from a user's own random numbers or global variables.
USE_COINS_AND_FIELDS = (
    "Take random choices from board.coins. Keep state in variables of run, and hand it to a "
    "release as a field, which may be an array."
)


class LedpError(Exception):
    """Base class of every error that ledp-sim raises on purpose."""


class InputError(LedpError, ValueError):
    """A graph, setting, path or file cannot be used. Nothing has run."""


class TooLargeError(InputError):
    """An exact computation would not fit."""


class TranscriptError(LedpError):
    """A transcript is malformed, incomplete, or not what its protocol produces."""


class RefusalError(LedpError):
    """A vertex declined a query that would have broken its privacy guarantee."""


class AbortedError(LedpError):
    """A run ended early. The rounds that had finished are still in its transcript."""


class CodeError(AbortedError):
    """A user's protocol or randomizer failed. The message names its file and line."""


class InputWarning(UserWarning):
    """A graph was read, but may not be the one that was meant."""
