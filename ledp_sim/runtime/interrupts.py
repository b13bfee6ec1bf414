"""Ctrl-C: it ends a run cleanly and at once, even inside a user's endless loop."""

import asyncio
import ctypes
import signal
import sys
import threading
from collections.abc import Coroutine, Iterator
from concurrent.futures import ThreadPoolExecutor, wait
from contextlib import ExitStack, closing, contextmanager, suppress
from multiprocessing import resource_tracker
from types import FrameType
from typing import TypeVar

from ledp_sim.usercode.blame import is_users

_T = TypeVar("_T")


def wait_for(work: Coroutine[None, None, _T]) -> _T:
    """Run `work` to its end, whether or not this thread has a running event loop.

    An interrupt cancels it. That takes effect only when it next waits, which a user's code never
    does, so inside such code the interrupt is raised as well.
    """
    return _in_a_thread(work) if _loop_is_running() else asyncio.run(_interruptible(work))


def _loop_is_running() -> bool:
    with suppress(RuntimeError):
        return asyncio.get_running_loop().is_running()
    return False


async def _interruptible(work: Coroutine[None, None, _T]) -> _T:
    cancel = signal.getsignal(signal.SIGINT)
    if threading.current_thread() is not threading.main_thread() or not callable(cancel):
        return await work

    def interrupt(number: int, frame: FrameType | None) -> None:
        cancel(number, frame)
        # A handler of the caller's own decides for itself what an interrupt means.
        if task and task.cancelling() and _in_users_code(frame):
            raise KeyboardInterrupt

    task = asyncio.current_task()
    signal.signal(signal.SIGINT, interrupt)
    try:
        return await work
    finally:
        signal.signal(signal.SIGINT, cancel)


def _in_a_thread(work: Coroutine[None, None, _T]) -> _T:
    """A notebook's loop is busy running this very call, so the run gets a thread and a loop."""
    with closing(asyncio.new_event_loop()) as loop, ThreadPoolExecutor(1) as pool:
        task = loop.create_task(work)
        thread = pool.submit(threading.get_ident).result()
        running = pool.submit(loop.run_until_complete, task)
        try:
            while wait([running], timeout=0.2).not_done:
                pass  # On Windows, a wait without end would be deaf to an interrupt.
            return running.result()
        finally:
            loop.call_soon_threadsafe(task.cancel)
            while wait([running], timeout=0.05).not_done:
                if _in_users_code(sys._current_frames().get(thread)):
                    ctypes.pythonapi.PyThreadState_SetAsyncExc(
                        ctypes.c_ulong(thread), ctypes.py_object(KeyboardInterrupt)
                    )
            if task.done() and not task.cancelled():
                task.exception()  # Or asyncio would log it as an error that nobody saw.


def _in_users_code(frame: FrameType | None) -> bool:
    """Whether the event loop has called a user's function, which has not yet returned."""
    while frame and not frame.f_globals.get("__name__", "").startswith("asyncio."):
        if is_users(frame.f_code.co_filename):
            return True
        frame = frame.f_back
    return False


@contextmanager
def children_ignore_interrupts() -> Iterator[None]:
    """Processes started in this block ignore Ctrl-C. This process gets it after the block."""
    with ExitStack() as stack:
        if hasattr(signal, "pthread_sigmask"):
            resource_tracker.ensure_running()  # Starting it later would lift the block.
            before = signal.pthread_sigmask(signal.SIG_BLOCK, {signal.SIGINT})
            stack.callback(signal.pthread_sigmask, signal.SIG_SETMASK, before)
        yield
