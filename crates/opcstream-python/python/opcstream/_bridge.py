"""Running a call on a thread, while the event loop feeds it."""

import asyncio
import inspect
import queue
import threading
from collections.abc import AsyncIterable, AsyncIterator, Callable, Iterator
from concurrent.futures import Future
from contextlib import suppress
from typing import Any, TypeVar

from . import _native
from ._streams import CHUNK, AsyncSource, Buffer, Source

T = TypeVar("T")


async def reads_of(file: Any) -> AsyncIterator[Buffer]:
    while chunk := await file.read(CHUNK):
        yield chunk


def async_chunks_of(source: Any) -> AsyncIterator[Buffer] | None:
    if inspect.iscoroutinefunction(getattr(source, "read", None)):
        return reads_of(source)
    return aiter(source) if isinstance(source, AsyncIterable) else None


async def off_the_loop(source: AsyncSource, work: Callable[[Source, _native.Driver], T]) -> T:
    """Each call has a thread of its own: in a pool, a few slow uploads would hold up all others.

    The source is read by the awaiting task, one chunk ahead of the work.
    """
    loop = asyncio.get_running_loop()
    chunks = async_chunks_of(source)
    driver = _native.Driver()
    outcome: Future[T] = Future()
    handed: queue.SimpleQueue[Buffer | None] = queue.SimpleQueue()
    has_news = asyncio.Event()

    def tell_loop() -> None:
        # The loop may have closed after a cancellation.
        with suppress(RuntimeError):
            loop.call_soon_threadsafe(has_news.set)

    def taken() -> Iterator[Buffer]:
        while (chunk := handed.get()) is not None:
            tell_loop()
            yield chunk
        if is_abandoned:
            raise InterruptedError("the call was cancelled")

    def run() -> None:
        try:
            outcome.set_result(work(source if chunks is None else taken(), driver))  # type: ignore[arg-type]
        except BaseException as error:  # noqa: BLE001 (it is raised again in the awaiting task)
            outcome.set_exception(error)
        tell_loop()

    async def until(condition: Callable[[], bool]) -> None:
        while not condition():
            await has_news.wait()
            has_news.clear()

    is_abandoned = False
    threading.Thread(target=run, name="opcstream", daemon=True).start()
    try:
        if chunks is not None:
            async for chunk in chunks:
                handed.put(chunk)
                await until(lambda: handed.empty() or outcome.done())
                if outcome.done():
                    break
            handed.put(None)
        await until(outcome.done)
        return outcome.result()
    finally:
        is_abandoned = True
        driver.cancel()
        handed.put(None)
