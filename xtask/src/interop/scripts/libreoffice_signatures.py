"""LibreOffice as a verifier and a signer. It prints "yes NAME" or "no NAME WHY" for each file.

usage: libreoffice_signatures.py open|verify|sign FOLDER
MOZILLA_CERTIFICATE_FOLDER names an NSS database with one key. It needs the Python that has `uno`.
"""

import os
import subprocess
import sys
import time
from pathlib import Path
from typing import Any

import uno

READ = 1
READ_WRITE = 7


def connect(pipe: str) -> Any:
    local = uno.getComponentContext()
    resolver = local.ServiceManager.createInstance("com.sun.star.bridge.UnoUrlResolver")
    for _ in range(600):
        try:
            return resolver.resolve(f"uno:pipe,name={pipe};urp;StarOffice.ComponentContext")
        except uno.getClass("com.sun.star.connection.NoConnectException"):
            time.sleep(0.2)
    raise TimeoutError("LibreOffice did not start")


def open_storage(services: Any, stream: Any, mode: int) -> Any:
    storage_format = uno.createUnoStruct("com.sun.star.beans.PropertyValue")
    storage_format.Name = "StorageFormat"
    storage_format.Value = "ZipFormat"
    options = uno.Any("[]com.sun.star.beans.PropertyValue", (storage_format,))
    factory = services.createInstance("com.sun.star.embed.StorageFactory")
    return uno.invoke(factory, "createInstanceWithArguments", ((stream, mode, options),))


def only_open(services: Any, stream: Any) -> None:
    open_storage(services, stream, READ).getElementNames()


def verify(services: Any, stream: Any) -> None:
    signatures = services.createInstance("com.sun.star.security.DocumentDigitalSignatures")
    storage = open_storage(services, stream, READ)
    found = signatures.verifyDocumentContentSignatures(storage, None)
    verdicts = [signature.SignatureIsValid for signature in found]
    if not verdicts or not all(verdicts):
        raise ValueError(f"the verdicts are {verdicts}")


def sign(services: Any, stream: Any) -> None:
    initializer = services.createInstance("com.sun.star.xml.crypto.SEInitializer")
    environment = initializer.createSecurityContext("").getSecurityEnvironment()
    certificate = environment.getPersonalCertificates()[0]
    signatures = services.createInstance("com.sun.star.security.DocumentDigitalSignatures")
    storage = open_storage(services, stream, READ_WRITE)
    if not signatures.signDocumentWithCertificate(certificate, storage, None):
        raise ValueError("it did not sign")


def work_through(paths: list[Path], action: str) -> None:
    """Takes paths off the list until it is empty, or LibreOffice has crashed."""
    pipe = f"opcstream-{os.getpid()}-{len(paths)}"
    profile = Path("libreoffice-profile").resolve().as_uri()
    flags = ["--headless", f"-env:UserInstallation={profile}", f"--accept=pipe,name={pipe};urp;"]
    office = subprocess.Popen(["soffice", "--norestore", *flags], stdout=subprocess.DEVNULL)
    try:
        services = connect(pipe).ServiceManager
        files = services.createInstance("com.sun.star.ucb.SimpleFileAccess")
        while paths:
            path = paths.pop()
            try:
                stream = files.openFileReadWrite(path.as_uri())
                {"open": only_open, "sign": sign, "verify": verify}[action](services, stream)
                print("yes", path.name)
            except (ValueError, uno.getClass("com.sun.star.uno.Exception")) as error:
                print("no", path.name, repr(error))
                if "URP bridge" in repr(error):
                    return
        services.createInstance("com.sun.star.frame.Desktop").terminate()
        office.wait(30)
    finally:
        office.terminate()
        office.wait(30)


def main(action: str, folder: str) -> None:
    paths = sorted(Path(folder).resolve().iterdir())
    while paths:
        work_through(paths, action)


main(*sys.argv[1:])
