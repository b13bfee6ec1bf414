"""The `ledp-sim` command."""

import errno
import functools
import gc
import io
import os
import sys
import warnings
from collections.abc import Callable
from contextlib import redirect_stdout
from typing import Annotated, Any, TextIO

import typer

from ledp_sim.cli.help import Command, Commands
from ledp_sim.cli.options import until_the_command_ends, with_groups_expanded
from ledp_sim.cli.pages import COMMANDS
from ledp_sim.cli.printing import json_stream, print_line
from ledp_sim.errors import ArgumentError, InputError, InputWarning, LedpError
from ledp_sim.versions import __version__

_STANDARD_OUTPUT = ("/dev/stdout", "/dev/fd/1")
_COLLECT_AFTER = 100_000  # New objects.
_UNWRITABLE = (errno.EPIPE, errno.ENOSPC, errno.EDQUOT, errno.EFBIG, errno.EBADF, errno.EIO)

app = typer.Typer(
    cls=Commands,
    add_completion=False,
    no_args_is_help=True,
    rich_markup_mode=None,
    pretty_exceptions_enable=False,
    context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 100},
)


def _show_version(asked: bool) -> None:
    if asked:
        print(f"ledp-sim {__version__}")
        raise typer.Exit


@app.callback()
def _options_before_a_command(
    version: Annotated[
        bool, typer.Option("--version", callback=_show_version, help="Print the version.")
    ] = False,
) -> None:
    """Simulate graph protocols under local edge differential privacy."""


def _reporting_errors(command: Callable[..., None]) -> Callable[..., None]:
    @functools.wraps(command)
    def guarded(*args: Any, **kwargs: Any) -> None:
        json_stream.set(sys.stdout)
        try:
            # The commands print these warnings themselves, as notes.
            with (
                warnings.catch_warnings(action="ignore", category=InputWarning),
                redirect_stdout(_stream_for_text(kwargs)),
                until_the_command_ends,
            ):
                command(*args, **kwargs)
        except (Exception, KeyboardInterrupt, SystemExit) as error:
            if _is_from_printing(error) or (message := _error_message(error)) is None:
                raise
            notes = getattr(error, "__notes__", getattr(error.__context__, "__notes__", []))
            print_line(" ".join([message, *notes]), sys.stderr)
            # Here, only a user's code can call us wrongly, and then the run has aborted.
            is_bad_input = isinstance(error, InputError) and not isinstance(error, ArgumentError)
            raise typer.Exit(2 if is_bad_input else 1) from None

    return guarded


def _stream_for_text(options: dict[str, Any]) -> TextIO:
    """If JSON or a file's rows go to standard output, all other text goes to standard error."""
    rows = any(options.get(name) in _STANDARD_OUTPUT for name in ("out", "transcript"))
    return sys.stderr if rows or options.get("json") else sys.stdout


def _is_from_printing(error: BaseException) -> bool:
    """A failure to write a file would name that file."""
    return isinstance(error, OSError) and error.errno in _UNWRITABLE and error.filename is None


def _error_message(error: BaseException) -> str | None:
    """None for a command's `Exit`, and for a fault of our own, whose traceback is wanted."""
    from ledp_sim.usercode.blame import located_message

    if isinstance(error, KeyboardInterrupt):
        return "Interrupted."
    if isinstance(error, MemoryError):
        return "Error: Out of memory. Try --no-evaluate, or --engine dask with the graph in parts."
    if sentence := located_message(error):
        return f"Error: {sentence}"
    return f"Error: {error}" if isinstance(error, LedpError | OSError) else None


for _name, _page in COMMANDS.items():
    _command = _reporting_errors(with_groups_expanded(_page.function))
    app.command(_name, help=_page.summary, cls=Command)(_command)


def main() -> None:
    sys.stderr = sys.stderr or io.StringIO()
    if sys.stdout is None:
        sys.exit("Error: Standard output is closed. To discard it, send it to /dev/null.")
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="backslashreplace")  # For labels that the terminal lacks.
    # The matrices here are small, and starting a thread for each core costs more than it saves.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    # Imports and large runs make many objects that last, and the cycle collector visits them all.
    gc.set_threshold(_COLLECT_AFTER)
    try:
        try:
            app(prog_name="ledp-sim")
        finally:
            sys.stdout.flush()
    except OSError as error:
        # Python flushes once more at exit, and would complain again.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        quiet = isinstance(error, BrokenPipeError)
        sys.exit(1 if quiet else f"Error: Cannot write to standard output: {error.strerror}.")
