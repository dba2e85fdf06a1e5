"""Destinations as callables that take all the bytes that they are given."""

import errno
import inspect
import io
import os
import secrets
import stat
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from typing import BinaryIO, Protocol, TypeAlias

# As many as Linux follows.
MOST_LINKS = 40


class Writable(Protocol):
    def write(self, data: bytes, /) -> int | None: ...


class AsyncWritable(Protocol):
    async def write(self, data: bytes, /) -> int | None: ...


Destination: TypeAlias = str | os.PathLike[str] | Writable
AsyncDestination: TypeAlias = Destination | AsyncWritable


@contextmanager
def writing(destination: Destination) -> Iterator[Callable[[bytes], None]]:
    if not isinstance(destination, str | os.PathLike):
        yield writer_of(destination)
        return
    path = os.fsdecode(destination)
    is_plain_file = os.path.isfile(path) or (not os.path.exists(path) and bool(os.path.basename(path)))
    if leads_to_descriptor(path):
        # Whoever opened it has decided whether to empty it.
        with open(path, "ab") as file:
            yield writer_of(file)
    elif is_plain_file:
        with replacing(path) as temporary:
            yield writer_of(temporary)
    else:
        with open(path, "wb") as file:
            yield writer_of(file)


def writer_of(file: Writable) -> Callable[[bytes], None]:
    if not hasattr(file, "write"):
        raise TypeError(f"a destination is a path or a binary file, not {type(file).__name__}")

    def write_all(data: bytes) -> None:
        while data:
            taken = file.write(data)
            if inspect.isawaitable(taken):
                raise TypeError("an async destination needs clean_async, and a write that is an async def")
            if type(taken) is not int and not isinstance(file, io.RawIOBase):
                return
            if not taken:
                raise BlockingIOError(errno.EAGAIN, "the destination takes no more data")
            data = data[taken:]

    return write_all


def leads_to_descriptor(path: str) -> bool:
    """Whether the path stands for a file that is open already, as /dev/stdout does."""
    for _ in range(MOST_LINKS):
        folder = os.path.realpath(os.path.dirname(path))
        if folder == "/dev/fd" or (folder.startswith("/proc/") and folder.endswith("/fd")):
            return True
        if not os.path.islink(path):
            break
        path = os.path.join(folder, os.readlink(path))
    return False


@contextmanager
def replacing(path: str) -> Iterator[BinaryIO]:
    """The file gets its name only once it is whole, so the path may be the source's own."""
    target = os.path.realpath(path)
    temporary = os.path.join(os.path.dirname(target), f".opcstream-{secrets.token_hex(8)}")
    try:
        with open(temporary, "xb") as file:
            with suppress(FileNotFoundError):
                copy_access(os.stat(target), temporary)
            yield file
        os.replace(temporary, target)
    except OSError as error:
        if error.filename == temporary:
            raise OSError(error.errno, error.strerror, path) from None
        raise
    finally:
        with suppress(OSError):
            os.remove(temporary)


def copy_access(old: os.stat_result, path: str) -> None:
    """The group, the owner and the mode, as far as this user may give them."""
    if hasattr(os, "chown"):
        with suppress(OSError):
            os.chown(path, -1, old.st_gid)
        with suppress(OSError):
            os.chown(path, old.st_uid, -1)
    os.chmod(path, stat.S_IMODE(old.st_mode))
