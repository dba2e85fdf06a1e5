"""usage: DOCX NAME. Writes a document whose picture is stored, and referred to, under that name."""
import io
import struct
import sys
import zipfile
import zlib

import docx


def chunk(kind: bytes, body: bytes) -> bytes:
    return struct.pack(">I", len(body)) + kind + body + struct.pack(">I", zlib.crc32(kind + body))


header = chunk(b"IHDR", struct.pack(">IIBBBBB", 8, 8, 8, 0, 0, 0, 0))
picture = b"\x89PNG\r\n\x1a\n" + header + chunk(b"IDAT", zlib.compress(bytes(72))) + chunk(b"IEND", b"")
document = docx.Document()
document.add_picture(io.BytesIO(picture))
saved = io.BytesIO()
document.save(saved)

path, name = sys.argv[1:]
with zipfile.ZipFile(saved) as before, zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED) as after:
    for item in before.namelist():
        content = before.read(item)
        if item.endswith(".rels"):
            content = content.replace(b"image1.png", name.encode())
        after.writestr(item.replace("image1.png", name), content)
