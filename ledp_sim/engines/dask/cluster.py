"""Joining a Dask cluster, or starting one on loopback."""

import json
import logging
import os
from collections.abc import AsyncIterator
from contextlib import AsyncExitStack, asynccontextmanager, suppress
from pathlib import Path
from typing import Any

from distributed import Client, LocalCluster

from ledp_sim.datatypes.text import printable, quoted, quoted_path
from ledp_sim.errors import AbortedError, InputError
from ledp_sim.runtime.interrupts import children_ignore_interrupts

CONNECT_SECONDS = 10


@asynccontextmanager
async def connect(scheduler: Any) -> AsyncIterator[Any]:
    """A client of our own on this event loop, whatever kind the user's is."""
    async with AsyncExitStack() as stack:
        options: dict[str, Any] = {"set_as_default": False, "timeout": CONNECT_SECONDS}
        options["security"] = getattr(scheduler, "security", None)  # Of a client or a cluster.
        if scheduler is None:
            try:
                with children_ignore_interrupts():
                    scheduler = await stack.enter_async_context(_local_cluster())
            except RuntimeError as error:
                raise AbortedError(
                    f"The local Dask cluster did not start ({error}). A script must call simulate "
                    'under `if __name__ == "__main__":`.'
                ) from None
            options["direct_to_workers"] = True
        elif isinstance(scheduler, Client):
            if scheduler.scheduler is None:
                raise InputError("The Dask client is closed. Give one that is connected.")
            scheduler = scheduler.scheduler.address
        elif hasattr(scheduler, "scheduler_address"):  # A cluster, which has a loop of its own.
            scheduler = scheduler.scheduler_address
        elif isinstance(scheduler, os.PathLike) or _names_a_file(scheduler):
            scheduler = _address_in(Path(scheduler))
        try:
            client = Client(scheduler, asynchronous=True, **options)
            await stack.enter_async_context(client)
        except (OSError, ValueError, TypeError) as error:
            raise InputError(
                f"Cannot reach the Dask scheduler {quoted(scheduler)}: {printable(str(error))}. "
                "Check the address."
            ) from None
        with client.as_current():  # Actors find their client this way.
            yield client


def _names_a_file(scheduler: object) -> bool:
    if not isinstance(scheduler, str) or "://" in scheduler:
        return False
    return scheduler.endswith(".json") or "/" in scheduler or os.path.lexists(scheduler)


def _address_in(path: Path) -> str:
    """Read a scheduler file. Dask's own `scheduler_file` would wait for ever for a missing one."""
    cause: str | None = "it is not JSON with an address as text"
    try:
        with suppress(ValueError, LookupError, TypeError, RecursionError):
            address = json.loads(path.read_bytes())["address"]
            if isinstance(address, str) and address:
                return address
    except OSError as error:
        cause = error.strerror
    raise InputError(
        f"Cannot read the scheduler file {quoted_path(path)}: {cause}. Give the file that "
        "dask scheduler --scheduler-file wrote."
    )


def _local_cluster() -> Any:
    return LocalCluster(
        n_workers=min(8, max(2, os.cpu_count() or 2)),
        threads_per_worker=1,
        host="127.0.0.1",
        # Dask always serves HTTP, and on every interface unless it is told where.
        dashboard_address="127.0.0.1:0",
        worker_dashboard_address="127.0.0.1:0",
        scheduler_kwargs={"dashboard": False},
        memory_limit=0,  # An actor cannot spill, so a limit could only kill it.
        silence_logs=logging.CRITICAL + 1,
        # What a user's code prints must not land among the results.
        preload="import sys; sys.stdout = sys.stderr",
        asynchronous=True,
    )
