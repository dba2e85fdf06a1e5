"""Sources as iterators of bytes."""

import errno
import inspect
import os
import stat
from collections.abc import AsyncIterable, Iterable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from dataclasses import dataclass
from typing import Any, Protocol, TypeAlias

from . import _native

CHUNK = 256 * 1024


class Readable(Protocol):
    def read(self, size: int, /) -> bytes | None: ...


class AsyncReadable(Protocol):
    async def read(self, size: int, /) -> bytes: ...


Buffer: TypeAlias = bytes | bytearray | memoryview
Source: TypeAlias = str | os.PathLike[str] | Buffer | Readable | Iterable[Buffer]
AsyncSource: TypeAlias = Source | AsyncReadable | AsyncIterable[Buffer]


@dataclass(frozen=True)
class Reading:
    """How a package is read."""

    strict: bool
    threads: int
    limits: dict[str, int]

    @contextmanager
    def open(self, source: Source, driver: _native.Driver | None = None) -> Iterator[_native.Input]:
        with ExitStack() as stack:
            origin: str | Iterator[bytes]
            if isinstance(source, str | os.PathLike):
                origin = os.fsdecode(source)
                if not stat.S_ISREG(os.stat(origin).st_mode):
                    origin = reads_of(stack.enter_context(open(origin, "rb", buffering=0)))
            else:
                origin = chunks_of(source, stack)
            yield _native.Input(origin, driver or _native.Driver(), self.strict, self.threads, self.limits)


def as_bytes(chunk: Any) -> bytes:
    """It copies what could change, since the caller may fill one buffer again and again."""
    if isinstance(chunk, str):
        raise TypeError("bytes are needed, not text; encode it, or open its file in binary mode")
    return chunk if isinstance(chunk, bytes) else bytes(memoryview(chunk))


def has_async(file: object, method: str) -> bool:
    return inspect.iscoroutinefunction(getattr(file, method, None))


def chunks_of(source: Any, stack: ExitStack) -> Iterator[bytes]:
    """The views of a buffer are released with `stack`. Until then, an mmap cannot be closed."""
    if isinstance(source, bytes):
        return iter([source])
    with suppress(TypeError):
        view = stack.enter_context(memoryview(source))
        return slices_of(stack.enter_context(view.cast("B")))
    if has_async(source, "read") or (isinstance(source, AsyncIterable) and not isinstance(source, Iterable)):
        raise TypeError("an async source needs check_async or clean_async")
    if hasattr(source, "read"):
        return reads_of(source)
    if isinstance(source, Iterable):
        return map(as_bytes, source)
    raise TypeError(f"a source is a path, a buffer, a binary file or an iterable of bytes, not {type(source).__name__}")


def slices_of(view: memoryview) -> Iterator[bytes]:
    for start in range(0, len(view), CHUNK):
        yield bytes(view[start : start + CHUNK])


def reads_of(file: Readable) -> Iterator[bytes]:
    while (chunk := file.read(CHUNK)) is not None:
        if not (data := as_bytes(chunk)):
            return
        yield data
    raise BlockingIOError(errno.EAGAIN, "the source is non-blocking, and has no data yet")
