"""A LibreOffice whose profile and extensions are all in one temporary folder."""

import json
import os
import subprocess
from functools import partial
from pathlib import Path

import needs


def environment(folder):
    """LibreOffice reads these as it reads its `-env:` options. Root's extensions go to the shared cache."""
    return {
        # LibreOffice's own Python takes its library from the first python3 on the PATH, even a venv's.
        "PATH": os.pathsep.join((os.defpath, os.environ["PATH"])),
        "HOME": str(folder),
        "USERPROFILE": str(folder),
        "UserInstallation": (folder / "profile").as_uri(),
        "UNO_SHARED_PACKAGES_CACHE": (folder / "shared").as_uri(),
    }


def python_with_uno(soffice):
    for python in (Path(soffice).resolve().with_name("python"), Path("/usr/bin/python3")):
        if (
            python.is_file()
            and not subprocess.run([python, "-c", "import uno"], capture_output=True).returncode
        ):
            return python
    return needs.missing("needs LibreOffice's Python support (python3-uno)")


class Calc:
    """Has the methods of `calc_process.Calc`."""

    def __init__(self, folder):
        soffice = needs.program("soffice")
        self.folder = folder
        self.process = subprocess.Popen(
            [python_with_uno(soffice), Path(__file__).with_name("calc_process.py"), soffice],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            text=True,
            env={**os.environ, **environment(folder)},
        )

    def __getattr__(self, method):
        return partial(self._ask, method)

    def _ask(self, method, *args):
        print(json.dumps([method, args], default=str), file=self.process.stdin, flush=True)
        reply = json.loads(self.process.stdout.readline())
        assert "failure" not in reply, reply["failure"]
        return reply["result"]

    def result(self, formula):
        self.enter("Z1", [[formula]])
        return self.read("Z1")[0][0]

    def close(self):
        self.process.communicate(timeout=120)
