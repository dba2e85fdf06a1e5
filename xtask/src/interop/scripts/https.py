"""usage: OPC. Reads a package over TLS on loopback, and refuses a certificate that is not trusted."""
import http.server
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

http.server.SimpleHTTPRequestHandler.log_message = lambda *_: None
server = http.server.ThreadingHTTPServer(("127.0.0.1", 0), http.server.SimpleHTTPRequestHandler)
context = ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER)
context.load_cert_chain("trusted.pem", "trusted.key")
server.socket = context.wrap_socket(server.socket, server_side=True)
threading.Thread(target=server.serve_forever, daemon=True).start()

for roots, status in (("trusted.pem", 0), ("other.pem", 2)):
    done = subprocess.run([sys.argv[1], "ls", f"https://127.0.0.1:{server.server_port}/a.docx"], env={"SSL_CERT_FILE": roots}, capture_output=True, timeout=120, check=False)
    assert done.returncode == status and (b"/word/document.xml" in done.stdout) == (status == 0), done
