"""One writer at a time for each output file, among all processes and threads.

The lock is a hidden file beside it, since the file itself is replaced. The system frees a lock when
its process ends, however that happens. filelock would leave its file behind in the user's folder.
"""

import os
import sys
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from contextvars import ContextVar
from pathlib import Path

from ledp_sim.datatypes.text import quoted_path
from ledp_sim.errors import InputError

# The locks of the work that is going on in this task, which may take them again.
_held: ContextVar[frozenset[Path]] = ContextVar("held", default=frozenset())


def is_device(path: Path) -> bool:
    return path.exists() and (not path.is_file() or str(path).startswith(("/dev/std", "/dev/fd/")))


@contextmanager
def locked(path: Path) -> Iterator[None]:
    """Raises InputError at once if another writer has the file. A device is never locked."""
    target = path.resolve()
    lock = target.parent / f".{target.name}.lock"
    with ExitStack() as stack:
        try:
            if lock not in _held.get() and not is_device(path):
                _take(lock, stack)
        except (BlockingIOError, FileExistsError):
            raise InputError(
                f"Cannot write {quoted_path(path)}: another run or sweep is writing it. Wait for "
                "that to end, or choose another path."
            ) from None
        except OSError:
            pass  # Some file systems have no locks, and writing will tell of any other trouble.
        stack.callback(_held.set, _held.get())
        _held.set(_held.get() | {lock})
        yield


def _take(lock: Path, stack: ExitStack) -> None:
    if sys.platform == "win32":
        stack.callback(os.close, os.open(lock, os.O_CREAT | os.O_EXCL | os.O_TEMPORARY))
    else:
        import fcntl

        descriptor = os.open(lock, os.O_CREAT | os.O_RDWR | os.O_NOFOLLOW, 0o666)
        stack.callback(os.close, descriptor)
        fcntl.flock(descriptor, fcntl.LOCK_EX | fcntl.LOCK_NB)
        if not os.fstat(descriptor).st_nlink:
            raise BlockingIOError  # Its holder has only just removed it.
        stack.callback(lock.unlink, missing_ok=True)
