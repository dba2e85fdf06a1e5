"""usage: OPC. Runs opc against moto on loopback, with dummy credentials and an explicit endpoint."""
import json
import logging
import os
import random
import subprocess
import sys
from pathlib import Path

import boto3
from moto.server import ThreadedMotoServer

logging.getLogger("werkzeug").setLevel(logging.ERROR)
server = ThreadedMotoServer(ip_address="127.0.0.1", port=0, verbose=False)
server.start()
endpoint = f"http://127.0.0.1:{server.get_host_and_port()[1]}"
settings = {"AWS_ACCESS_KEY_ID": "dummy", "AWS_SECRET_ACCESS_KEY": "dummy", "AWS_REGION": "us-east-1", "AWS_ENDPOINT": endpoint}
s3 = boto3.client("s3", endpoint_url=endpoint, region_name="us-east-1", aws_access_key_id="dummy", aws_secret_access_key="dummy")
s3.create_bucket(Bucket="packages")


def opc(*arguments: str, data: bytes = b"", status: int = 0) -> bytes:
    done = subprocess.run([sys.argv[1], *arguments], input=data, capture_output=True, env=settings, timeout=120, check=False)
    assert done.returncode == status, (arguments, done.returncode, done.stderr)
    return done.stdout


url, photo = "s3://packages/a folder/report.docx", random.Random(1).randbytes(40 << 20)
opc("sample", url)
Path("photo.jpeg").write_bytes(photo)
opc("edit", url, url, "--put", "photo.jpeg=photo.jpeg", "--set", "title=Stored")
stored = s3.get_object(Bucket="packages", Key="a folder/report.docx")
assert stored["ETag"].endswith('-3"'), "it was not uploaded in three parts"
package = stored["Body"].read()
opc("check", "--strict", url)
assert opc("cat", url, "photo.jpeg") == photo
assert json.loads(opc("props", "--json", url))["title"] == "Stored"

opc("convert", "-", "s3://packages/refused.docx", data=package[:-10], status=1)
opc("convert", "-", url, data=package[:-10], status=1)
assert [found["ETag"] for found in s3.list_objects_v2(Bucket="packages")["Contents"]] == [stored["ETag"]]
assert not s3.list_multipart_uploads(Bucket="packages").get("Uploads"), "an upload was not aborted"
opc("ls", "s3://packages/absent.docx", status=2)
os._exit(0)
