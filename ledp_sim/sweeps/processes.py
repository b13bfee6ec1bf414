"""Worker processes for a sweep.

They are plain interpreters that talk over pipes. Those of `multiprocessing` run the caller's main
script again, cannot start from standard input or inside a pool, and number at most 61 on Windows.
"""

import os
import pickle
import signal
import subprocess
import sys
import threading
from collections.abc import Generator
from contextlib import suppress
from functools import cache, partial
from queue import Empty, SimpleQueue
from typing import IO, Any

from ledp_sim.errors import AbortedError, CodeError, LedpError
from ledp_sim.usercode.blame import cause_of, located_message
from ledp_sim.usercode.sending import unpickled

_START = f"import sys; sys.path[:] = sys.argv[1:]; from {__name__} import work; work()"


def in_processes(function: bytes, calls: int, jobs: int) -> Generator[tuple[int, Any], None, None]:
    """Gives each number below `calls` with its result, or with its error, as it finishes.

    `function` comes from `pickled`. A worker that dies is replaced. Closing this ends them all.
    """
    waiting: SimpleQueue[int] = SimpleQueue()
    replies: SimpleQueue[Any] = SimpleQueue()
    for number in range(calls):
        waiting.put(number)
    workers = []

    def add_worker() -> None:
        workers.append(_start())
        threading.Thread(target=feed, args=[workers[-1]], daemon=True).start()

    def feed(worker: subprocess.Popen[bytes]) -> None:
        assert worker.stdin
        assert worker.stdout
        try:
            number = waiting.get_nowait()
            with worker.stdin, worker.stdout:
                _send(function, worker.stdin)
                while True:
                    _send(number, worker.stdin)
                    replies.put((number, pickle.load(worker.stdout), True))
                    number = waiting.get_nowait()
        except Empty:
            pass
        except Exception as error:
            replies.put((number, AbortedError(_why_no_reply(worker, error)), False))

    try:
        for _ in range(min(jobs, calls)):
            add_worker()
        for _ in range(calls):
            number, result, is_alive = _next_reply(replies)
            if not is_alive and not waiting.empty():
                add_worker()
            yield number, result
    finally:
        for worker in workers:
            worker.kill()
        for worker in workers:
            worker.wait()


def _next_reply(replies: SimpleQueue[Any]) -> Any:
    while True:
        with suppress(Empty):  # On Windows, a wait without end would be deaf to Ctrl-C.
            return replies.get(timeout=0.2)


def _start() -> subprocess.Popen[bytes]:
    return subprocess.Popen(
        [sys.executable, "-P", "-c", _START, *map(str, sys.path)],
        stdin=subprocess.PIPE,
        stdout=subprocess.PIPE,
        # Ctrl-C reaches every process of a terminal job, and only the parent should act on it.
        start_new_session=True,
        creationflags=getattr(subprocess, "CREATE_NEW_PROCESS_GROUP", 0),
    )


def _why_no_reply(worker: subprocess.Popen[bytes], error: Exception) -> str:
    if not isinstance(error, EOFError | OSError):
        return f"A worker's reply cannot be read. {cause_of(error)}"
    if (status := worker.wait()) == -signal.SIGKILL:
        return "A worker process was killed, maybe for lack of memory. Try --jobs 1."
    if status < 0:
        return f"A worker process was ended by a signal: {signal.strsignal(-status)}."
    how = f"in the middle of a run, with the exit status {status}"
    return f"A worker process ended {how}. Try --jobs 1."


def _send(message: object, pipe: IO[bytes]) -> None:
    pipe.write(pickle.dumps(message))
    pipe.flush()


def work() -> None:
    """A worker's main loop: receive the function, then call it on each number that arrives."""
    # The pipes are taken off the standard streams, where the user's code would reach them.
    incoming, outgoing = os.fdopen(os.dup(0), "rb"), os.fdopen(os.dup(1), "wb")
    os.dup2(os.open(os.devnull, os.O_RDONLY), 0)
    os.dup2(2, 1)
    sys.stdout = sys.stderr
    requests: SimpleQueue[Any] = SimpleQueue()
    threading.Thread(target=_listen, args=(incoming, requests), daemon=True).start()
    # It is unpickled in the first call, whose reply can then say why that failed.
    load_function = cache(partial(unpickled, requests.get()))
    while True:
        number = requests.get()
        try:
            _send(load_function()(number), outgoing)
        except (Exception, SystemExit) as error:
            _send(with_its_place(error), outgoing)


def _listen(incoming: IO[bytes], requests: SimpleQueue[Any]) -> None:
    """Ends the process when the parent is done with it, or is gone."""
    try:
        while True:
            requests.put(pickle.load(incoming))
    finally:
        os._exit(0)


def with_its_place(error: BaseException) -> Exception:
    """An error that names the user's line, for where no traceback can go."""
    if isinstance(error, MemoryError):
        return MemoryError()
    if sentence := located_message(error):
        return CodeError(sentence)
    if isinstance(error, LedpError):
        return error
    return AbortedError(f"The run failed. {cause_of(error)}")
