"""Stress: reprice the desk's contract under each row of the table of shocks."""

from dataclasses import astuple, fields
from typing import Any

from vaengine import InputError, NoFairFeeError, Pricing
from xlpricer.buttons.book import Book, Host, Outcome, Rows, count, read_name
from xlpricer.buttons.given import desk_request
from xlpricer.buttons.page import Page, claim
from xlpricer.buttons.shocks import Shocks
from xlpricer.desk import palette
from xlpricer.inputs import is_blank, outcomes
from xlpricer.inputs.entry import Input
from xlpricer.inputs.ranges import tidy
from xlpricer.inputs.spelling import either, fold
from xlpricer.inputs.values import number
from xlpricer.xlsx import Area, Style

LIMITS = {"mortality": (-1, 4), "equity": (-1, 2), "rate": (-0.2, 0.2), "volatility": (-0.9, 0.9)}
"""Wide enough for any scenario, and narrow enough to catch 10 typed for 10%."""

_KINDS = [field.name for field in fields(Shocks)]
_RESULTS = ["account", "value", "change in value", "rider", "change in rider", "fair fee", "error"]
_CHANGE = "+#,##0.0000;-#,##0.0000;0.0000"
_FORMATS = [None, *["+0.00%;-0.00%;"] * 4, palette.AMOUNT, *[palette.PRECISE, _CHANGE] * 2, palette.FEE]


def run(book: Book, host: Host) -> Outcome:
    scenarios = [("Base", {}), *_scenarios(book)]
    request = desk_request(book, host, "StressProduct")
    pricing = request.pricing
    page = Page(
        "Stress results",
        f"Stress: {pricing.contract.product.upper()}",
        "The rider is the value less the account: what the guarantee costs the insurer, net of its fees.",
        [30, 14, 10, 10, 10, 12, 12, 16, 12, 16, 12, 50],
    )
    seen = claim(book, host, page.sheet)
    base = outcomes.solve("value", pricing).value  # without it no scenario means anything, so this may raise

    rows, errors = [], []
    for done, (name, cells) in enumerate(scenarios):
        host.progress("scenarios", done, len(scenarios))
        try:
            shocks = Shocks(**{kind: _size(kind, cell) for kind, cell in cells.items()})
            rows.append([name, *astuple(shocks), *_results(pricing, shocks, base)])
        except InputError as error:
            rows.append([name, *[None] * (len(_KINDS) + len(_RESULTS) - 1), str(error)])
            errors.append(f"  {name}: {error}")

    area = page.table([["scenario", *_KINDS, *_RESULTS], *rows], _FORMATS)
    page.paint(Area.at(area.top + 1, area.left, 1, area.width), Style(bold=True, fill=palette.PALE))
    page.paint(area._replace(top=area.top + 1, left=area.right), Style(colour=palette.RED))
    page.inputs(request)
    page.publish(book, host, seen)
    lines = [f"Priced {count(len(rows) - 1 - len(errors), 'scenario')}; see the sheet {page.sheet}."]
    if errors:
        lines += [f"{count(len(errors), 'scenario')} failed:", *errors[:5]]
    return Outcome("\n".join(lines), failed=bool(errors))


def _scenarios(book: Book) -> list[tuple[str, dict[str, Any]]]:
    """Each row's name and filled cells. Rows typed under the named range count too."""
    found = book.named("Stresses")
    if found is None:
        raise InputError(
            f"the workbook has no range named Stresses; head its columns scenario, {', '.join(_KINDS)}"
        )
    sheet, area = found
    header, *rows = read_name(book, "Stresses") or [[]]
    last = (book.extent(sheet) or area).bottom
    below: Rows = (
        book.read(sheet, area._replace(top=area.bottom + 1, bottom=last)) if last > area.bottom else []
    )
    while below and not all(map(is_blank, below[0])):
        rows.append(below.pop(0))
    kinds = [None if is_blank(cell) else fold(str(cell)) for cell in header[1:]]
    if any(kind not in _KINDS or kinds.count(kind) > 1 for kind in kinds):
        raise InputError(
            f"the columns of Stresses after the first must each be one of {either(_KINDS)}; they are "
            + ", ".join(str(cell or "blank") for cell in header[1:])
        )
    scenarios = [
        (
            f"row {at}" if is_blank(row[0]) else str(row[0]),
            {str(kind): cell for kind, cell in zip(kinds, row[1:], strict=False) if not is_blank(cell)},
        )
        for at, row in enumerate(rows, area.top + 1)
        if not all(map(is_blank, row))
    ]
    if not scenarios:
        raise InputError("the table Stresses has no scenarios")
    return scenarios


def _size(kind: str, cell: Any) -> float:
    low, high = LIMITS[kind]
    entry = Input(f"the {kind} shock", "Market", "rate", "", example="10%", low=low, high=high)
    value: Any = tidy(cell)
    return number(entry, value)


def _results(pricing: Pricing, shocks: Shocks, base: float) -> list[Any]:
    shocked = shocks.apply(pricing)
    account, value = shocked.contract.account_today, outcomes.solve("value", shocked).value
    try:
        fee = outcomes.solve("fair_fee", shocked).value
    except NoFairFeeError:
        fee = "none exists"
    rider, base_rider = value - account, base - pricing.contract.account_today
    return [account, value, value - base, rider, rider - base_rider, fee, None]
