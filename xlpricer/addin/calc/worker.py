"""The process that answers Calc's cells: a line `[name, args]` in, a line `{"rows": ...}` out."""

import json
import os
import sys

from xlpricer._version import __version__
from xlpricer.addin import home


def main() -> None:
    # The pipe gets a descriptor of its own, so that nothing a library prints can run into an answer.
    with os.fdopen(os.dup(1), "wb") as answers:
        os.dup2(2, 1)
        home.enter_background().info("xlpricer %s serves Calc from %s", __version__, sys.executable)
        from xlpricer.addin.answers import rows_for

        for line in sys.stdin.buffer:
            rows = rows_for(*json.loads(line))
            answers.write(b"\n" + json.dumps({"rows": rows}).encode() + b"\n")
            answers.flush()


if __name__ == "__main__":
    main()
