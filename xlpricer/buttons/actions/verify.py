"""Verify: the desk's contract by every method that covers it."""

from vaengine.results import Check
from xlpricer.buttons.book import Book, Host, Outcome, Rows, count
from xlpricer.buttons.given import desk_inputs, setting
from xlpricer.buttons.page import Page, claim
from xlpricer.desk import palette
from xlpricer.inputs import build, merge, outcomes


def run(book: Book, host: Host) -> Outcome:
    request = build(
        merge({"measure": setting(book, "VerifyMeasure")}, desk_inputs(book, host, "VerifyProduct"))
    )
    measure = request.values.get("measure", "value")
    page = Page(
        "Verify results",
        f"Verify: {request.pricing.contract.product.upper()}",
        "The error is one standard error for a simulation, and for a grid the distance to a coarser grid.",
        [24, 16, 14, 14, 10, 90],
    )
    seen = claim(book, host, page.sheet)
    host.progress("all methods", 0, 1)
    checks: tuple[Check, ...] = outcomes.compute("verify", request)

    results = [(check.method, check.result.value) for check in checks if check.result]
    rows: Rows = [["method", measure, "error", "difference", "seconds", "note"]]
    for check in checks:
        found = check.result
        numbers = [found.value, found.error, found.value - results[0][1]] if found else [None] * 3
        rows.append([check.method, *numbers, check.seconds if found else None, check.note or None])
    shown = palette.FEE if measure == "fair_fee" else palette.PRECISE
    page.table(rows, [None, shown, shown, f"+{shown};-{shown};{shown}", "0.00"])
    if results:
        page.notes([f"Differences are from {results[0][0]}."])
    page.inputs(request)
    page.publish(book, host, seen)

    form = ".4%" if measure == "fair_fee" else ",.4f"
    lines = [f"{count(len(results), 'method')} gave the {measure}; see the sheet {page.sheet}."]
    lines += [f"  {method}: {value:{form}}" for method, value in results]
    return Outcome("\n".join(lines), failed=not results)
