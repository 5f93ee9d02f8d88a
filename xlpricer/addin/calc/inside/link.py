"""The pipe to the worker, a process in the Python that has xlpricer: one line of JSON each way for a call."""

from __future__ import annotations

import contextlib
import json
import os
import subprocess
import threading
import time
from pathlib import Path
from typing import Any

RETRY_SECONDS = 5.0

# LibreOffice points these at its own Python and libraries.
_NOT_INHERITED = ("PYTHONPATH", "PYTHONHOME", "LD_LIBRARY_PATH", "DYLD_LIBRARY_PATH")


class Link:
    """Starts the worker at the first call, and again if it has died. The worker ends when the pipe closes."""

    def __init__(self, settings: dict[str, Any]) -> None:
        self._settings = settings
        self._folder = Path.home() / settings["folder"]
        self._lock = threading.Lock()
        self._worker: Any = None
        self._retry_at = 0.0

    def ask(self, name: str, args: list[Any]) -> list[list[Any]] | None:
        """The result's rows, or None for bad input. Raises OSError if the worker cannot be asked."""
        request = json.dumps([name, [_without_unused_end(value) for value in args]]).encode() + b"\n"
        with self._lock:
            if time.monotonic() < self._retry_at:  # or each of a thousand cells would start a broken Python
                raise OSError("The worker has just failed.")
            try:
                return self._exchange(request)
            except OSError:
                self._retry_at = time.monotonic() + RETRY_SECONDS
                raise

    def log(self, problem: str) -> None:
        with contextlib.suppress(OSError), self._open_log() as log:
            log.write(f"{time.strftime('%Y-%m-%d %H:%M:%S')} Calc ERROR {problem}\n")

    def _exchange(self, request: bytes) -> list[list[Any]] | None:
        if self._worker is None or self._worker.poll() is not None:
            self._worker = self._start()
        self._worker.stdin.write(request)
        self._worker.stdin.flush()
        for line in self._worker.stdout:
            if line.startswith(b'{"rows":') and line.endswith(b"\n"):  # a start-up script may print too
                return json.loads(line)["rows"]
        raise OSError(f"The worker ended with status {self._worker.wait()}; run `xlpricer doctor`.")

    def _start(self) -> subprocess.Popen[bytes]:
        with self._open_log() as log:
            return subprocess.Popen(
                [self._interpreter(), *self._settings["arguments"]],
                stdin=subprocess.PIPE,
                stdout=subprocess.PIPE,
                stderr=log,
                env={key: value for key, value in os.environ.items() if key not in _NOT_INHERITED},
                creationflags=getattr(subprocess, "CREATE_NO_WINDOW", 0),
            )

    def _interpreter(self) -> str:
        """The one in the user's config; without a config, the one that built the extension."""
        config, found = self._folder / self._settings["config"], self._settings["interpreter"]
        if config.is_file():
            for line in config.read_text("mbcs" if os.name == "nt" else "utf-8", "replace").splitlines():
                key, _, value = line.replace('"', "").partition(",")
                if key.strip().upper() == self._settings["interpreter_key"] and value.strip():
                    found = value.strip()
                    break
        if not (Path(found).is_absolute() and Path(found).is_file()):
            raise OSError(f"{found} is not the full path of a Python; run `xlpricer addin install --calc`.")
        return found

    def _open_log(self) -> Any:
        try:
            self._folder.mkdir(exist_ok=True)
            return (self._folder / self._settings["log"]).open("a", encoding="utf-8")
        except OSError:
            return Path(os.devnull).open("w", encoding="utf-8")


def _without_unused_end(value: Any) -> Any:
    """Calc hands over a whole column with its million blank rows. Two stay, so that it is still a column."""
    if not isinstance(value, tuple) or len(value) <= 1000:
        return value
    blank, end = ("",) * len(value[0]), len(value)
    while end > 2 and value[end - 1] == blank:
        end -= 1
    return value[:end]
