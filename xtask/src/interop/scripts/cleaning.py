"""usage: cleaning.py fetch|text OPC CORPUS

fetch: LibreOffice asks for a linked picture before cleaning, and not after.
text: corpus files that cleaning changes show the same text in LibreOffice.

For the corpus, LibreOffice's proxy is a listener of this script's own, so that it can reach no other host.
The one link of `fetch` leads to that listener. It goes with no proxy, since LibreOffice 7.4 asks for nothing through one.
"""

import http.server
import json
import re
import shutil
import subprocess
import sys
import threading
import zipfile
from pathlib import Path
from xml.etree import ElementTree

import docx
from docx.opc.constants import RELATIONSHIP_TYPE
from docx.oxml import parse_xml

NO_PROXY, MANUAL_PROXY = 0, 2
FLAT_FORMS = {"docx": "fodt", "xlsx": "fods", "pptx": "fodp"}
PICTURE = """<w:pict xmlns:w="http://schemas.openxmlformats.org/wordprocessingml/2006/main"
    xmlns:r="http://schemas.openxmlformats.org/officeDocument/2006/relationships"
    xmlns:v="urn:schemas-microsoft-com:vml"><v:shape type="#_x0000_t75" style="width:9pt;height:9pt">
    <v:imagedata r:id="{id}"/></v:shape></w:pict>"""
DRAWING = """<w:drawing xmlns:w="http://schemas.openxmlformats.org/wordprocessingml/2006/main"
    xmlns:r="http://schemas.openxmlformats.org/officeDocument/2006/relationships"
    xmlns:wp="http://schemas.openxmlformats.org/drawingml/2006/wordprocessingDrawing"
    xmlns:a="http://schemas.openxmlformats.org/drawingml/2006/main"
    xmlns:pic="http://schemas.openxmlformats.org/drawingml/2006/picture">
  <wp:inline><wp:extent cx="99999" cy="99999"/><wp:docPr id="1" name="a"/><a:graphic>
    <a:graphicData uri="http://schemas.openxmlformats.org/drawingml/2006/picture"><pic:pic>
      <pic:nvPicPr><pic:cNvPr id="1" name="a"/><pic:cNvPicPr/></pic:nvPicPr>
      <pic:blipFill><a:blip r:link="{id}"/></pic:blipFill><pic:spPr/>
    </pic:pic></a:graphicData></a:graphic></wp:inline></w:drawing>"""

job, opc, corpus = sys.argv[1:]
requests: list[str] = []


class Listener(http.server.BaseHTTPRequestHandler):
    def log_message(self, *_: object) -> None:
        """Every request ends here, since no method is implemented."""
        requests.append(self.requestline)


server = http.server.ThreadingHTTPServer(("127.0.0.1", 0), Listener)
threading.Thread(target=server.serve_forever, daemon=True).start()
own_url = f"http://127.0.0.1:{server.server_port}/linked.png"


def make_profile() -> Path:
    settings: dict[str, object] = {"ooInetProxyType": NO_PROXY if job == "fetch" else MANUAL_PROXY}
    for scheme in ("HTTP", "HTTPS", "FTP"):
        settings |= {f"ooInet{scheme}ProxyName": "127.0.0.1", f"ooInet{scheme}ProxyPort": server.server_port}
    items = "".join(
        f'<item oor:path="/org.openoffice.Inet/Settings"><prop oor:name="{name}"><value>{value}</value></prop></item>'
        for name, value in settings.items()
    )
    user = Path("profile/user")
    user.mkdir(parents=True)
    text = f'<oor:items xmlns:oor="http://openoffice.org/2001/registry">{items}</oor:items>'
    (user / "registrymodifications.xcu").write_text(text)
    return user.parent.resolve()


def convert(form: str, files: list[Path]) -> None:
    command = ["soffice", f"-env:UserInstallation={profile.as_uri()}", "--headless", "--convert-to", form]
    subprocess.run([*command, "--outdir", files[0].parent, *files], capture_output=True, check=True, timeout=900)


def fetch() -> None:
    document = docx.Document()
    link = document.part.relate_to(own_url, RELATIONSHIP_TYPE.IMAGE, is_external=True)
    for markup in (DRAWING, PICTURE):
        document.add_paragraph().add_run().element.append(parse_xml(markup.format(id=link)))
    document.save("linked.docx")
    subprocess.run([opc, "clean", "linked.docx", "cleaned.docx"], capture_output=True, check=True)

    convert("pdf", [Path("linked.docx")])
    assert any("linked.png" in line for line in requests), "LibreOffice did not ask for the picture"
    requests.clear()
    convert("pdf", [Path("cleaned.docx")])
    assert Path("cleaned.pdf").exists(), "LibreOffice did not open the cleaned file"
    assert not requests, requests


def copy_aimed_at_listener(source: Path, destination: Path) -> None:
    def aim(tag: re.Match[bytes]) -> bytes:
        return re.sub(rb'Target="[^"]*"', f'Target="{own_url}"'.encode(), tag[0])

    with zipfile.ZipFile(source) as old, zipfile.ZipFile(destination, "w") as new:
        for name in old.namelist():
            data = old.read(name)
            new.writestr(name, re.sub(rb'<[^<]*"External"[^>]*>', aim, data) if name.endswith(".rels") else data)


def text_of(flat: Path) -> list[str] | None:
    if not flat.exists():
        return None
    body = ElementTree.parse(flat).find("{*}body")
    assert body is not None
    for element in body.iter():
        if element.tag.endswith(("}binary-data", "}time", "}date", "}file-name", "}document")):
            element.clear()
    return [text for paragraph in body.iterfind(".//{*}p") if (text := "".join(paragraph.itertext()).strip())]


def text() -> None:
    before, after = Path("before"), Path("after")
    before.mkdir()
    after.mkdir()
    names: dict[str, dict[str, Path]] = {kind: {} for kind in FLAT_FORMS}
    for number, path in enumerate(sorted(path for path in Path(corpus).rglob("*") if zipfile.is_zipfile(path))):
        verdict = json.loads(subprocess.run([opc, "check", "--json", path], capture_output=True, check=False).stdout)
        line = [opc, "clean", str(path), "cleaned", "--json", "--remove", "macros,external,hyperlinks"]
        done = subprocess.run(line, capture_output=True, check=False)
        if verdict["kind"] not in FLAT_FORMS or done.returncode or not (report := json.loads(done.stdout))["changes"]:
            continue
        copy_aimed_at_listener(path, before / f"{number}.{verdict['type']}")
        shutil.move("cleaned", after / f"{number}.{report['type']}")
        names[verdict["kind"]][str(number)] = path

    compared = 0
    for kind, form in FLAT_FORMS.items():
        for folder in (before, after):
            convert(form, [path for path in folder.iterdir() if path.stem in names[kind]])
        for stem, path in names[kind].items():
            old, new = (text_of(folder / f"{stem}.{form}") for folder in (before, after))
            assert old is None or old == new, (path, set(old) ^ set(new or []))
            compared += old is not None
    print(f"        {compared} cleaned files have the same text")
    assert compared >= 20


profile = make_profile()
{"fetch": fetch, "text": text}[job]()
