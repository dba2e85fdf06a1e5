"""usage: OPC CORPUS. ZIP -> flat -> ZIP must keep binary parts exactly, and XML under libxml2's C14N."""
import io
import json
import subprocess
import sys
import zipfile
from pathlib import Path
from urllib.parse import unquote

from lxml import etree

opc, corpus = sys.argv[1], Path(sys.argv[2])


def convert(data: bytes, *flags: str) -> bytes:
    return subprocess.run([opc, "convert", "-", "-", *flags], input=data, capture_output=True, check=True).stdout


def canonical(xml: bytes) -> object:
    tree = etree.parse(io.BytesIO(xml), etree.XMLParser(huge_tree=True))
    try:
        return etree.tostring(tree, method="c14n", with_comments=True)
    except etree.C14NError:
        # Version 1.0 refuses relative namespace names, which real files have.
        return etree.tostring(tree, method="c14n2", with_comments=True)


compared = 0
for case in map(json.loads, (corpus / "expected.jsonl").read_text().splitlines()):
    if case["read"] != "ok" or case["format"] != "zip":
        continue
    original = (corpus / case["file"]).read_bytes()
    # zipfile cannot join pieces, so it is given a plain copy to compare with.
    before = zipfile.ZipFile(io.BytesIO(convert(original)))
    after = zipfile.ZipFile(io.BytesIO(convert(convert(original, "--to", "flat"))))
    stored = {unquote(name): name for name in before.namelist()}
    for part in case["parts"]:
        name = stored[unquote(part["name"][1:])]
        old, new = before.read(name), after.read(name)
        assert len(old) == part["size"]
        if old != new:
            assert "xml" in part["media_type"] and canonical(old) == canonical(new), (case["file"], part["name"])
            compared += 1
assert compared > 1000, compared
