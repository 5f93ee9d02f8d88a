"""Adding and removing the extension with LibreOffice's own tool, `unopkg`."""

import os
import shutil
import subprocess
import sys
from pathlib import Path

from vaengine.errors import InputError
from xlpricer.addin.calc.extension import IDENTIFIER

_TIMEOUT_SECONDS = 180


def find() -> Path | None:
    places = [Path(found) for name in ("unopkg.com", "unopkg") if (found := shutil.which(name))]
    if soffice := shutil.which("soffice") or shutil.which("libreoffice"):
        places.append(Path(soffice).resolve().with_name("unopkg"))
    if programs := os.environ.get("PROGRAMFILES"):
        places.append(Path(programs, "LibreOffice", "program", "unopkg.com"))
    places.append(Path("/Applications/LibreOffice.app/Contents/MacOS/unopkg"))
    return next((place for place in places if place.is_file()), None)


def for_all_users() -> bool:
    """`unopkg` lets root install for everybody only."""
    return sys.platform != "win32" and os.geteuid() == 0


def add(extension: Path) -> None:
    _succeed(_run("add", "--force", str(extension)), "add")


def remove() -> None:
    _succeed(_run("remove", IDENTIFIER), "remove")


def is_added() -> bool:
    return f"Identifier: {IDENTIFIER}" in _succeed(_run("list"), "look for")


def _run(action: str, *words: str) -> subprocess.CompletedProcess[str]:
    program = find()
    if program is None:
        raise InputError(
            "LibreOffice was not found; install it with its Python support (on Debian and Ubuntu, the "
            "packages libreoffice-calc and python3-uno), or put the folder that has `unopkg` on the PATH"
        )
    try:
        return subprocess.run(
            [str(program), action, *(["--shared"] if for_all_users() else []), *words],
            stdin=subprocess.DEVNULL,
            capture_output=True,
            text=True,
            errors="replace",
            timeout=_TIMEOUT_SECONDS,
        )
    except subprocess.TimeoutExpired as error:
        raise InputError("LibreOffice's unopkg did not finish; close LibreOffice and try again") from error


def _succeed(done: subprocess.CompletedProcess[str], verb: str) -> str:
    if done.returncode:
        said = " ".join((done.stderr + done.stdout).split())
        raise InputError(
            f"LibreOffice could not {verb} the extension; close it and try again. It said: {said}"
        )
    return done.stdout
