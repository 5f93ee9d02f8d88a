import pytest

import books
from xlpricer import cells


@pytest.fixture
def path(tmp_path):
    return tmp_path / "book.xlsx"


@pytest.fixture
def calculate(path):
    """Write cells with openpyxl and run the workbook."""
    return lambda *given, **more: books.run(books.write(path, *given, **more))


@pytest.fixture
def calls(monkeypatch):
    """Records the arguments that reach our functions, which all give 1."""
    seen = []
    monkeypatch.setattr(cells, "call", lambda name, arguments: seen.append(arguments) or 1.0)
    return seen
