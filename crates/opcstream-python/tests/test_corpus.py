"""The same verdicts as from `opc` and from the blocking API. `cargo xtask python` names those, and the corpus."""

import dataclasses
import json
import os
import subprocess
from pathlib import Path

import pytest

import opcstream


@pytest.mark.skipif("CORPUS" not in os.environ, reason="no corpus is given")
def test_three_front_ends_agree():
    paths = [path for path in sorted(Path(os.environ["CORPUS"]).rglob("*")) if path.is_file()]
    assert len(paths) > 200
    for path in paths:
        data = path.read_bytes()
        fields = dataclasses.asdict(opcstream.check(path, name=""))
        ours = {name: value for name, value in fields.items() if not name.startswith("_")}
        for command in ([os.environ["OPC"], "check", "--json", "-"], [os.environ["BLOCKING_VERDICT"]]):
            theirs = subprocess.run(command, input=data, capture_output=True, check=False).stdout
            assert json.loads(theirs) == ours, (path, command)
