"""Relink formulas: call the functions by their bare names, which bind to the add-in on this computer."""

from xlpricer.buttons.book import Book, Host, Outcome, count
from xlpricer.cells import FUNCTIONS
from xlpricer.xlsx.formulas import strip_prefixes


def run(book: Book, host: Host) -> Outcome:
    with book.editing():
        changed = book.rewrite_formulas(lambda formula: strip_prefixes(formula, FUNCTIONS))
    if not changed:
        return Outcome("No formula points to another copy of the add-in.")
    return Outcome(f"Relinked {count(changed, 'formula')}.")
