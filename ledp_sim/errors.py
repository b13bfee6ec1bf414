"""The project's errors. Each message is a sentence that a user can act on."""

# The remedy for every error that may come from a user's own random numbers or global variables.
USE_COINS_AND_FIELDS = (
    "Take random choices from board.coins. Keep state in variables of run, and hand it to a "
    "release as a field, which may be an array."
)


class LedpError(Exception):
    """The base class of ledp-sim's errors. Catch it to catch them all.

    Example:
        >>> from ledp_sim import LedpError, simulate
        >>> try:
        ...     simulate("karate", epsilon=0)
        ... except LedpError as error:
        ...     print(type(error).__name__)
        InputError
    """


class InputError(LedpError, ValueError):
    """A graph, a setting, a path or a file cannot be used.

    It is also raised when something needs an extra that is not installed. It is a `LedpError` and
    a `ValueError`.

    Example:
        >>> from ledp_sim import InputError, load_graph
        >>> try:
        ...     load_graph("karat")
        ... except InputError as error:
        ...     print(error)
        Cannot read 'karat': no such file or graph. Did you mean 'karate'?
    """


class ArgumentError(InputError):
    """A program has called us wrongly."""


class WrongTypeError(ArgumentError, TypeError):
    """An argument has the wrong type, or is one too many."""


class TooLargeError(InputError):
    """An exact computation would not fit."""


class TranscriptError(LedpError):
    """A transcript is malformed, incomplete, or not what its protocol produces.

    A file that is missing, or is no transcript at all, raises `InputError` instead.

    Example:
        This file has lost its first round.

        >>> from pathlib import Path
        >>> from ledp_sim import TranscriptError, read_transcript, simulate
        >>> header, first, *rest = simulate("kite", seed=1).transcript.to_bytes().splitlines(True)
        >>> _ = Path("run.jsonl").write_bytes(b"".join([header, *rest]))
        >>> try:
        ...     read_transcript("run.jsonl")
        ... except TranscriptError as error:
        ...     print(error)
        The transcript is wrong at line 2: round 2 stands where round 1 should.
    """


class RefusalError(LedpError):
    """A vertex declined a query that would have broken its privacy guarantee.

    The usual cause is that the query costs more than is left of the budget. A refusal ends a run
    of `simulate`. With `interact`, you may go on and ask something else.

    Example:
        A count of all neighbours costs twice its epsilon, since an edge has two ends.

        >>> from ledp_sim import CountQuery, RefusalError, interact
        >>> curator = interact("kite", epsilon=1, seed=1)
        >>> try:
        ...     curator.ask(CountQuery(neighbours="all", epsilon=1))
        ... except RefusalError as error:
        ...     print(error)
        Vertex '0' refused round 1. The query would bring its spending to 2, and its budget is 1.
    """


class AbortedError(LedpError):
    """A run ended early, or a file could not be written to its end.

    An agent, a worker or your own randomizer may have failed, or the disk may be full. If the run
    was writing a transcript, the finished rounds are kept, and a note on the error names their
    file.

    Example:
        This release divides by zero in the second round.

        >>> from ledp_sim import AbortedError, CountQuery, Protocol, Release
        >>> from ledp_sim import read_transcript, simulate
        >>> class Faulty(Release):
        ...     def value(self, vertex, neighbours, board):
        ...         return len(neighbours) // 0
        ...
        ...     def joint_cost(self, board):
        ...         return 2 * self.epsilon
        >>> class Failing(Protocol):
        ...     def run(self, board):
        ...         yield CountQuery(neighbours="all", epsilon=0.25)
        ...         yield Faulty(epsilon=0.25)
        >>> try:
        ...     simulate("kite", Failing, seed=1, transcript="run.jsonl")
        ... except AbortedError:
        ...     print(read_transcript("run.jsonl"))
        <Transcript of Failing: 10 vertices, 1 round, incomplete>
    """


class CodeError(AbortedError):
    """A user's protocol or randomizer failed. The message names its file and line."""


class InputWarning(UserWarning):
    """A graph was read, but may not be the one that you meant.

    It is a `UserWarning`, and not a `LedpError`. The same doubt is also in `Graph.notes`.

    Example:
        A script can turn the warning into an error.

        >>> import warnings
        >>> from ledp_sim import InputWarning, load_graph
        >>> with warnings.catch_warnings(action="error", category=InputWarning):
        ...     try:
        ...         load_graph([("a", "b"), ("b", "NA")])
        ...     except InputWarning as warning:
        ...         print(warning)  # doctest: +NORMALIZE_WHITESPACE
        Check the graph: 'NA' may mark a missing endpoint, but is a vertex here.
        If it does, say missing='NA'.
    """
