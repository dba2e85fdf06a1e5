"""Sources as iterators of bytes, and destinations as callables."""

import errno
import io
import os
import secrets
import shutil
import stat
from collections.abc import AsyncIterable, Callable, Iterable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from dataclasses import dataclass
from typing import Any, Protocol, TypeAlias

from . import _native

CHUNK = 256 * 1024


class Readable(Protocol):
    def read(self, size: int, /) -> bytes | None: ...


class Writable(Protocol):
    def write(self, data: bytes, /) -> int | None: ...


Buffer: TypeAlias = bytes | bytearray | memoryview
Source: TypeAlias = str | os.PathLike[str] | Buffer | Readable | Iterable[Buffer]
AsyncSource: TypeAlias = Source | AsyncIterable[Buffer]
Destination: TypeAlias = str | os.PathLike[str] | Writable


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
                    origin = chunks_of(stack.enter_context(open(origin, "rb", buffering=0)))
            else:
                origin = chunks_of(source)
            yield _native.Input(origin, driver or _native.Driver(), self.strict, self.threads, self.limits)


def as_bytes(chunk: Any) -> bytes:
    if isinstance(chunk, str):
        raise TypeError("the source gives text, not bytes; open a file in binary mode")
    return chunk if isinstance(chunk, bytes) else bytes(memoryview(chunk))


def chunks_of(source: Any) -> Iterator[bytes]:
    if isinstance(source, bytes):
        return iter([source])
    with suppress(TypeError):
        return slices_of(memoryview(source).cast("B"))
    if hasattr(source, "read"):
        return reads_of(source)
    if isinstance(source, Iterable):
        return map(as_bytes, source)
    if isinstance(source, AsyncIterable):
        raise TypeError("an async source needs check_async or clean_async")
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


def writer_of(file: Writable) -> Callable[[bytes], None]:
    def write_all(data: bytes) -> None:
        while data:
            taken = file.write(data)
            if not isinstance(file, io.RawIOBase):
                return
            if not taken:
                raise BlockingIOError(errno.EAGAIN, "the destination takes no more data")
            data = data[taken:]

    return write_all


@contextmanager
def writing(destination: Destination) -> Iterator[Callable[[bytes], None]]:
    """A file gets its name only once it is whole, so the destination may be the source's own path."""
    if not isinstance(destination, str | os.PathLike):
        yield writer_of(destination)
        return
    if os.path.exists(destination) and not os.path.isfile(destination):
        with open(destination, "wb") as file:
            yield writer_of(file)
        return

    path = os.path.realpath(destination)
    temporary = os.path.join(os.path.dirname(path), f".opcstream-{secrets.token_hex(8)}")
    try:
        with open(temporary, "xb") as file:
            with suppress(FileNotFoundError):
                shutil.copymode(path, temporary)
            yield writer_of(file)
        os.replace(temporary, path)
    finally:
        with suppress(FileNotFoundError):
            os.remove(temporary)
