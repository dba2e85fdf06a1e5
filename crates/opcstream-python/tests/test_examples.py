import runpy
import subprocess
import sys
from pathlib import Path

import docx
import pytest
from conftest import with_link
from fastapi.testclient import TestClient

EXAMPLES = Path(__file__).parent.parent / "examples"


def test_the_upload_server_lets_in_only_what_its_policy_does(document, with_macros):
    client = TestClient(runpy.run_path(str(EXAMPLES / "upload_server.py"))["app"])
    assert client.post("/documents", content=document).json() == {"type": "docx", "contains": []}
    refused = client.post("/documents", content=with_macros)
    assert refused.status_code == 422
    assert "code.bin" in refused.text


def test_a_repaired_file_opens_in_python_docx(document, tmp_path):
    path = tmp_path / "broken.docx"
    path.write_bytes(with_link(document, '<Relationship Id="gone" Type="urn:a" Target="NULL"/>'))
    with pytest.raises(KeyError):
        docx.Document(path)
    done = subprocess.run([sys.executable, EXAMPLES / "repair_then_open.py", path], capture_output=True, check=True)
    assert done.stdout.split() == [b"Hello"]
    assert b"NULL" in done.stderr
