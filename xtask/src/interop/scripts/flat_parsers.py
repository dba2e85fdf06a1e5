"""usage: OPC. Whatever XML the parts hold, expat and libxml2 must parse our Flat OPC."""
import io
import random
import subprocess
import sys
import zipfile
from collections.abc import Iterator
from xml.etree import ElementTree

from lxml import etree

TYPES = (
    '<Types xmlns="http://schemas.openxmlformats.org/package/2006/content-types">'
    '<Default Extension="xml" ContentType="application/xml"/></Types>'
)
URI_PIECES = ["http://", "urn:", "a", "b.c", ":", "80", "/", "//", "?", "#", "%", "%41", "[", "]", "::1", "@"]
URI_PIECES += [" ", "{", "}", "|", "\\", "^", "é", "&amp;", "&#10;", "'", "+", "-", "99999999999"]


def documents() -> Iterator[str]:
    seeded = random.Random(1)
    for _ in range(4000):
        uri = "".join(seeded.choices(URI_PIECES, k=seeded.randint(1, 6)))
        yield f'<a xmlns="{uri}"/>'
        yield f'<p:a xmlns:p="{uri}"/>'
    for code in [*range(0x80, 0x3200), *range(0x4DF0, 0xD800, 97), 0xF900, 0xFFFD, 0x10000]:
        yield f"<{chr(code)}/>"
        yield f"<a b{chr(code)}=''/>"
    for depth in range(250, 260):
        yield "<a>" * depth + "</a>" * depth
    yield from ['<a xml:id="same"/>'] * 2
    yield from ['<a xml:id="1"/>', '<a xml:space="x"/>', "<xmlns:a/>", f"<{'a' * 50_001}/>"]
    yield from ['<?xml version="1.1"?><a/>', "<?a:b?><a/>", "<?\u2070?><a/>", "<a/><?xml-x?>"]


package = io.BytesIO()
with zipfile.ZipFile(package, "w") as archive:
    archive.writestr("[Content_Types].xml", TYPES)
    for number, document in enumerate(documents()):
        archive.writestr(f"{number}.xml", document)

command = [sys.argv[1], "convert", "-", "-", "--to", "flat"]
flat = subprocess.run(command, input=package.getvalue(), capture_output=True, check=True).stdout
assert len(ElementTree.fromstring(flat)) == len(etree.fromstring(flat)) == number + 1
assert flat.count(b"<pkg:xmlData>") > 2000 and flat.count(b"<pkg:binaryData>") > 2000
