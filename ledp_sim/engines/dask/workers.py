"""One actor on each Dask worker: checking the cluster, starting them, and saying who failed."""

import asyncio
import logging
import pkgutil
from collections.abc import Awaitable, Iterable, Sequence
from itertools import compress
from typing import Any

from ledp_sim.datatypes.text import printable
from ledp_sim.engines.dask.actor import ShardActor
from ledp_sim.engines.dask.cluster import CONNECT_SECONDS
from ledp_sim.engines.dask.fingerprint import FINGERPRINT
from ledp_sim.errors import AbortedError, CodeError, InputError, RefusalError
from ledp_sim.versions import __version__

_WATCH_SECONDS = 0.5  # How often a waiting call checks that the workers are still there.
_QUIET_SECONDS = 3  # How long to wait for a busy worker before saying so.
_log = logging.getLogger(__name__)


class Workers:
    def __init__(self, client: Any, patience: float) -> None:
        self._client = client
        self._patience = patience
        self.addresses: list[str] = []
        self.actors: list[Any] = []
        self.asked = False  # Whether any vertex may have answered.
        self._tasks: list[Any] = []

    async def start(self) -> None:
        try:
            await self._client.wait_for_workers(1, timeout=min(CONNECT_SECONDS, self._patience))
            self.addresses = sorted(await self._client.nthreads())
        except TimeoutError:
            raise self._aborted("The Dask cluster has no workers. Start some.") from None
        except OSError:
            raise self._aborted("The Dask scheduler was lost while starting.") from None
        # A task that a worker cannot import would shut that worker down.
        await self._check_copy(None)
        await self._gather("while starting", map(self._check_copy, self.addresses), quick=True)
        self._tasks = [
            self._client.submit(ShardActor, actor=True, workers=[address], retries=0, pure=False)
            for address in self.addresses
        ]
        self.actors = await self._gather("while starting", map(_ready, self._tasks), quick=True)

    async def _check_copy(self, worker: str | None) -> None:
        """Check that a worker, or the scheduler if `worker` is None, has this copy of ledp-sim.

        Only a function of the standard library is sent, since it may have no copy at all.
        """

        async def look_up(name: str) -> object:
            try:
                if worker is None:
                    asking = self._client.run_on_scheduler(pkgutil.resolve_name, name)
                    return await asyncio.wait_for(asking, self._patience)
                found = await self._client.run(pkgutil.resolve_name, name, workers=[worker])
            except (ImportError, AttributeError) as error:
                return error
            except Exception as error:
                if worker is not None:
                    raise
                cause = printable(str(error) or type(error).__name__)
                raise self._aborted(f"The Dask scheduler cannot be checked ({cause}).") from None
            return found[worker]

        version = await look_up("ledp_sim:__version__")
        if isinstance(version, Exception):
            fault = f"cannot import ledp-sim ({printable(str(version))})"
        elif version != __version__:
            fault = f"has ledp-sim {printable(str(version))}"
        elif await look_up("ledp_sim.engines.dask.fingerprint:FINGERPRINT") != FINGERPRINT:
            fault = f"has ledp-sim {__version__} with other source code"
        else:
            return
        who = f"worker {worker}" if worker else "scheduler"
        raise InputError(
            f"The Dask {who} {fault}. Install this copy "
            f"of version {__version__} there, and restart it. Nothing was submitted."
        )

    async def call(self, when: str, method: str, arguments: Sequence[tuple[Any, ...]]) -> list[Any]:
        """Call the first len(arguments) actors, once."""

        async def one(actor: Any, given: tuple[Any, ...]) -> Any:
            return await getattr(actor, method)(*given)

        return await self._gather(when, map(one, self.actors, arguments))

    async def _gather(
        self, when: str, work: Iterable[Awaitable[Any]], quick: bool = False
    ) -> list[Any]:
        """Wait for one piece of work on each worker, and name the worker if one fails.

        `quick` work takes no time unless a worker is paused or busy, so it has a time limit.
        """

        async def outcome(awaitable: Awaitable[Any], address: str) -> Any:
            try:
                return await awaitable
            except (InputError, CodeError):
                raise
            except RefusalError as error:
                raise RefusalError(f"The vertices refused {when}. {error}") from None
            except Exception as error:
                raise await self._lost(address, when, str(error) or type(error).__name__) from error

        calls = [asyncio.create_task(each) for each in map(outcome, work, self.addresses)]
        clock = asyncio.get_running_loop().time
        told = False
        began = clock()
        try:
            while True:
                done, pending = await asyncio.wait(
                    calls, timeout=_WATCH_SECONDS, return_when=asyncio.FIRST_EXCEPTION
                )
                results = [call.result() for call in calls if call in done]
                if not pending:
                    return results
                # A call to a dead actor may never return.
                if gone := set(self.addresses) - await self._alive(when):
                    raise await self._lost(min(gone), when, "it left the cluster")
                late = ", ".join(compress(self.addresses, (call in pending for call in calls)))
                if quick and not told and clock() - began > min(_QUIET_SECONDS, self._patience / 2):
                    told = True
                    warning = "Waiting up to %g seconds for a paused or busy Dask worker: %s"
                    _log.warning(warning, self._patience, late)
                if quick and clock() - began > self._patience:
                    raise self._aborted(
                        f"A Dask worker was still paused or busy after {self._patience:g} seconds: "
                        f"{late}. Free its memory or its threads, or raise --timeout."
                    )
        finally:
            for call in calls:
                call.cancel()
            await asyncio.gather(*calls, return_exceptions=True)

    async def _alive(self, when: str) -> set[str]:
        try:
            return set(await asyncio.wait_for(self._client.nthreads(), self._patience))
        except Exception:
            raise self._aborted(f"The Dask scheduler was lost {when}.") from None

    async def _lost(self, address: str, when: str, cause: str) -> AbortedError:
        # A scheduler that closes sends its workers away first.
        await asyncio.sleep(2 * _WATCH_SECONDS)
        gone = sorted(set(self.addresses) - await self._alive(when))
        if gone and address not in gone:  # It only failed to reach that one.
            address = gone[0]
            cause = "it left the cluster"
        return self._aborted(f"The Dask worker {address} failed {when} ({printable(cause)}).")

    def _aborted(self, what: str) -> AbortedError:
        if not self.asked:
            return AbortedError(f"{what} No vertex was asked anything.")
        return AbortedError(
            f"{what} The run is not retried, because that would release answers twice; a new run "
            "spends its epsilon again."
        )


async def _ready(task: Any) -> Any:
    """The actor, once it can work. A worker's actors share a thread, which another run may hold."""
    actor = await task
    await actor.ping()
    return actor
