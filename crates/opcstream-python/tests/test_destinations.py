import asyncio
import io
import os
import sys

import pytest

import opcstream


class Slow:
    """It takes a little at a time."""

    def __init__(self):
        self.file = io.BytesIO()

    def write(self, data):
        return self.file.write(data[:1000])


class Awaited(Slow):
    async def write(self, data):
        await asyncio.sleep(0)
        return super().write(data)


def test_short_and_async_writes_get_everything(document):
    whole, slow, awaited = io.BytesIO(), Slow(), Awaited()
    opcstream.clean(document, whole)
    opcstream.clean(document, slow)
    asyncio.run(opcstream.clean_async(document, awaited))
    assert slow.file.getvalue() == awaited.file.getvalue() == whole.getvalue()


@pytest.mark.filterwarnings("ignore:coroutine")
def test_a_wrong_destination_is_named(document, tmp_path):
    for destination in (None, b"out.docx", Awaited()):
        with pytest.raises(TypeError, match="destination"):
            opcstream.clean(document, destination)
    for path in (f"{tmp_path}/folder/", f"{tmp_path}/folder/out.docx"):
        with pytest.raises(OSError) as caught:
            opcstream.clean(document, path)
        assert caught.value.filename == path
    assert os.listdir(tmp_path) == []


@pytest.mark.skipif(sys.platform != "linux", reason="it uses /proc")
def test_a_link_to_an_open_file_is_written_through(document, tmp_path):
    with (tmp_path / "log").open("a+b", buffering=0) as log:
        log.write(b"before")
        (tmp_path / "link").symlink_to(f"/proc/self/fd/{log.fileno()}")
        opcstream.clean(document, tmp_path / "link")
        log.seek(0)
        assert log.read(6) == b"before"
        assert opcstream.check(log)


@pytest.mark.skipif(sys.platform != "linux" or os.geteuid() != 0, reason="only root can give a file away")
def test_a_replaced_file_keeps_its_owner(document, tmp_path):
    path = tmp_path / "a.docx"
    path.write_bytes(document)
    os.chown(path, 1234, 5678)
    opcstream.clean(path, path)
    assert (path.stat().st_uid, path.stat().st_gid) == (1234, 5678)
