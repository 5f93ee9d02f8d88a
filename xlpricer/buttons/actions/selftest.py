"""Self-test: reference cases as formulas in real cells, to test the whole way from Excel to the engine."""

from contextlib import closing

from xlpricer.buttons.book import Book, Host, Outcome, Rows
from xlpricer.buttons.page import BAD, GOOD, Page, claim
from xlpricer.validation import Case, load_cases
from xlpricer.xlsx import Area


def run(book: Book, host: Host) -> Outcome:
    cases = chosen_cases()
    formulas = [formula(case) for case in cases]
    page = Page(
        "Self-test",
        "Self-test",
        "One reference case of each kind, priced in a cell. The command xlpricer validate runs them all.",
        [42, 10, 14, 14, 12, 12, 8, 100],
    )
    seen = claim(book, host, page.sheet)

    rows: Rows = []
    host.progress("cases", 0, len(cases))
    with closing(book.compute(formulas)) as results:
        for result, case, text in zip(results, cases, formulas, strict=True):
            rows.append([case.name, case.measure, *_figures(case, result), text])
            host.progress("cases", len(rows), len(cases))

    header = ["case", "measure", "ours", "expected", "difference", "tolerance", "result", "formula"]
    area = page.table([header, *rows], [None, None, "0.0000000", "0.0000000", "0.0E+00", "0.0E+00"])
    for row, cells in enumerate(rows, area.top + 1):
        page.paint(Area.at(row, area.right - 1), GOOD if cells[-2] == "pass" else BAD)
    page.publish(book, host, seen)
    failures = sum(cells[-2] != "pass" for cells in rows)
    if not failures:
        return Outcome(f"All {len(cases)} reference cases are within their tolerance.")
    return Outcome(
        f"{failures} of {len(cases)} reference cases failed; see the sheet {page.sheet}. "
        "Do not rely on this installation until xlpricer doctor has found the cause.",
        failed=True,
    )


def chosen_cases() -> list[Case]:
    """The first case of each function, model and kind of holder, of those that need only bundled tables."""
    kinds: dict[tuple[str | None, ...], Case] = {}
    for case in load_cases():
        if not case.outside_table and all(isinstance(word, str) for word in case.arguments()):
            holder = case.inputs.get("withdrawals", "static")
            kinds.setdefault((case.function, case.inputs["model"], holder), case)
    return list(kinds.values())


def formula(case: Case) -> str:
    """The case as a formula, with its numbers as numbers."""
    words = (str(word) for word in case.arguments())
    arguments = (word if word.lstrip("-").replace(".", "", 1).isdigit() else f'"{word}"' for word in words)
    return f"={case.function}({', '.join(arguments)})"


def _figures(case: Case, result: object) -> list[object]:
    if not isinstance(result, float):
        return [str(result), case.expected, None, case.tolerance, "FAIL"]
    verdict = "pass" if case.is_met_by(result) else "FAIL"
    return [result, case.expected, result - case.expected, case.tolerance, verdict]
