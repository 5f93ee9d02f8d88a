"""What some tests need beyond the package. A missing need skips the test, and fails it under CI=true."""

import importlib
import os
import shutil
from pathlib import Path

import pytest

ROOT = Path(__file__).resolve().parent.parent


def missing(reason):
    if os.environ.get("CI", "").lower() == "true":
        pytest.fail(f"{reason} (a skip is a failure under CI=true)", pytrace=False)
    pytest.skip(reason)


def shared(relative):
    """The path of a file in the folder of third-party data beside the checkout."""
    path = ROOT.parent / "shared" / relative
    if not path.exists():
        missing(f"needs ../shared/{relative}")
    return path


def module(name):
    try:
        return importlib.import_module(name)
    except ImportError:
        missing(f"needs the Python package {name}")


def program(name):
    return shutil.which(name) or missing(f"needs the program {name}")
