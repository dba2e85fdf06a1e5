"""Runs a command while `openssl ts` answers on loopback. URL in its arguments is the address.

usage: time_stamps.py CONFIG COMMAND…
"""

import subprocess
import sys
import threading
from http.server import BaseHTTPRequestHandler, HTTPServer
from pathlib import Path

CONFIG, *COMMAND = sys.argv[1:]


class Authority(BaseHTTPRequestHandler):
    def do_POST(self) -> None:
        Path("query.tsq").write_bytes(self.rfile.read(int(self.headers["Content-Length"])))
        openssl = ["openssl", "ts", "-reply", "-config", CONFIG, "-queryfile", "query.tsq"]
        reply = subprocess.run(openssl, capture_output=True, check=True).stdout
        self.send_response(200)
        self.send_header("Content-Type", "application/timestamp-reply")
        self.send_header("Content-Length", str(len(reply)))
        self.end_headers()
        self.wfile.write(reply)

    def log_message(self, format: str, *arguments: object) -> None:
        pass


server = HTTPServer(("127.0.0.1", 0), Authority)
threading.Thread(target=server.serve_forever, daemon=True).start()
url = f"http://127.0.0.1:{server.server_port}/"
command = [url if argument == "URL" else argument for argument in COMMAND]
sys.exit(subprocess.run(command, timeout=60, check=False).returncode)
