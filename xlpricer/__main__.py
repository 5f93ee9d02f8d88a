"""``python -m xlpricer``."""

import sys

from xlpricer.cli import main

if __name__ == "__main__":
    sys.exit(main())
