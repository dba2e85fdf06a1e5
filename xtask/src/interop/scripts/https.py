"""usage: OPC. Reads a package over TLS on loopback, and refuses a certificate that is not trusted."""
import http.server
import os
import shutil
import ssl
import subprocess
import sys
import threading

for name in ("trusted", "other"):
    subprocess.run(
        ["openssl", "req", "-x509", "-newkey", "rsa:2048", "-nodes", "-keyout", f"{name}.key", "-out", f"{name}.pem", "-subj", f"/CN={name}",
         "-addext", "subjectAltName=IP:127.0.0.1", "-addext", "basicConstraints=critical,CA:FALSE"],
        check=True, capture_output=True)
subprocess.run([sys.argv[1], "sample", "a.docx"], check=True)
os.mkdir("bucket")
shutil.copy("a.docx", "bucket")


class Handler(http.server.SimpleHTTPRequestHandler):
    def end_headers(self) -> None:
        self.send_header("ETag", '"1"')
        super().end_headers()

    def log_message(self, *_: object) -> None:
        pass


server = http.server.ThreadingHTTPServer(("127.0.0.1", 0), Handler)
context = ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER)
context.load_cert_chain("trusted.pem", "trusted.key")
server.socket = context.wrap_socket(server.socket, server_side=True)
threading.Thread(target=server.serve_forever, daemon=True).start()

endpoint = f"https://127.0.0.1:{server.server_port}"
s3 = {"AWS_ACCESS_KEY_ID": "dummy", "AWS_SECRET_ACCESS_KEY": "dummy", "AWS_REGION": "us-east-1", "AWS_ENDPOINT": endpoint}
for roots, status in (("trusted.pem", 0), ("other.pem", 2)):
    for arguments, settings in (
        (["ls", f"{endpoint}/a.docx"], {"SSL_CERT_FILE": roots}),
        (["ls", "--sha256", "s3://bucket/a.docx"], {**s3, "AWS_CA_BUNDLE": roots}),
    ):
        done = subprocess.run([sys.argv[1], *arguments], env=settings, capture_output=True, timeout=120, check=False)
        assert done.returncode == status, done
        assert b"/word/document.xml" in done.stdout if status == 0 else b"certificate" in done.stderr, done
