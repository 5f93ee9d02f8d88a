"""Help: the buttons, functions and inputs of this version, on a sheet."""

from itertools import groupby

from xlpricer.buttons import BUTTONS
from xlpricer.buttons.book import Book, Host, Outcome
from xlpricer.buttons.page import Page, claim
from xlpricer.cells import FUNCTIONS
from xlpricer.inputs.names import INPUTS
from xlpricer.xlsx import Style

_WRAPPED = Style(wrap=True)


def run(book: Book, host: Host) -> Outcome:
    page = Page("xlpricer help", "xlpricer help", FUNCTIONS["GMWB_VALUE"].more_help, [44, 80, 12, 32, 40, 40])
    seen = claim(book, host, page.sheet)
    page.heading("Functions")
    functions = [[function.signature, function.summary] for function in FUNCTIONS.values()]
    page.paint(page.table([["function", "returns"], *functions]), _WRAPPED)
    for group, entries in groupby(INPUTS.values(), lambda entry: entry.group):
        page.heading(f"Inputs: {group}")
        rows = [
            [e.name, e.help, e.unit, e.default or "needed", e.accepts, ", ".join(e.synonyms)] for e in entries
        ]
        page.paint(
            page.table([["input", "meaning", "unit", "default", "accepts", "also called"], *rows]), _WRAPPED
        )
    page.heading("Buttons")
    page.paint(
        page.table([["button", "does"], *([button.label, button.tip] for button in BUTTONS)]), _WRAPPED
    )
    page.publish(book, host, seen)
    return Outcome(f"The functions, inputs and buttons are listed on the sheet {page.sheet}.")
