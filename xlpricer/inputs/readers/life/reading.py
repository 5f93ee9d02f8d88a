"""Mortality tables and improvement scales: find the columns, choose one, read it, and say what was done."""

from dataclasses import dataclass, replace

from vaengine.errors import InputError
from vaengine.mortality import OLDEST_AGE, AgeTable, MortalityTable
from xlpricer.inputs.readers.bundled import BUNDLED_MORTALITY
from xlpricer.inputs.readers.choices import fold, given, listing, one_of
from xlpricer.inputs.readers.life import choice as choose
from xlpricer.inputs.readers.life.choice import Candidate
from xlpricer.inputs.readers.life.columns import AgeColumn, find_age_columns
from xlpricer.inputs.readers.life.labels import Measure, sexes_in
from xlpricer.inputs.readers.life.rates import Figures, death_rates, figures_of, improvement_rates
from xlpricer.inputs.readers.life.soa import find_soa_columns
from xlpricer.inputs.readers.sheet import Sheet, is_error, is_missing
from xlpricer.inputs.readers.sources import open_source

_UNITS = {
    "decimal": "decimals probability 1",
    "percent": "% pct percentage 100",
    "per_mille": "‰ permil promille perthousand per1000 1000",
    "per_10000": "10000",
    "per_100000": "100000",
    "survivors": "lx lives",
}
MORTALITY_UNITS = tuple(_UNITS)


@dataclass(frozen=True)
class MortalityReading:
    """The rates as the source gives them, not yet extended or closed, and how they were understood.

    `select` tells whether the issue age makes a difference.
    """

    table: MortalityTable
    notes: tuple[str, ...]
    select: bool = False


@dataclass(frozen=True)
class ImprovementReading:
    """Yearly improvement rates by age, and how they were understood."""

    table: AgeTable
    notes: tuple[str, ...]


def read_mortality(
    source: object,
    *,
    allow_files: bool = False,
    sex: object = None,
    year: object = None,
    column: object = None,
    unit: object = None,
    issue_age: float | None = None,
) -> MortalityReading:
    """Read a table from rows, a bundled name or, with `allow_files`, a path.

    `year`, `column` and `unit` are the inputs `mortality_year`, `mortality_column` and `mortality_unit`.
    A select table gives its ultimate rates or, with `issue_age`, the select rates from that age and then
    the ultimate ones.
    """
    what, wanted, chosen_unit = "mortality", given(column), one_of("mortality_unit", unit, _UNITS)
    sheets, notes = open_source(source, what, BUNDLED_MORTALITY, allow_files=allow_files)
    candidates = _candidates(sheets, what)
    part = fold(wanted or "") if any(candidate.column.select for candidate in candidates) else ""
    candidates = choose.by_name(candidates, None if part in ("select", "ultimate") else wanted)
    usable = [candidate for candidate in candidates if candidate.measure < Measure.IMPROVEMENT]
    if not usable:
        names = listing(candidate.name.strip("'") for candidate in candidates)
        raise InputError(f"{what} has no death rates (qx) or survivors (lx) in {names}")
    usable = choose.best_measure(choose.by_sex(usable, _sex(sex), what))
    chosen = choose.only(choose.by_year(usable, given(year), notes), what, "give mortality_column", wanted)

    if given(sex) and chosen.sex is None:
        notes.append("the table does not say which sex it is for")
    found = chosen.column
    if found.select and issue_age is not None and part != "ultimate":
        figures = _select_path(found, int(issue_age + 1e-9), notes)
    elif found.select and (part == "select" or not found.rows):
        raise InputError(
            f"{what} has select rates, which need the age at issue; give duration (1 is the first year)"
        )
    else:
        figures = figures_of(found, what)
        if len(figures.cells) < len(found.ages):
            notes.append(f"the other ages from {min(found.ages)} to {max(found.ages)} have no rate")
        notes += ["ultimate rates of a select and ultimate table"] * bool(found.select)
    table = MortalityTable(
        figures.first_age, tuple(death_rates(figures, found, chosen.measure, chosen_unit, notes))
    )
    notes = [_summary(chosen, table), *notes, *_closing(table)]
    return MortalityReading(table, tuple(notes), bool(found.select) and part != "ultimate")


def read_improvement(source: object, *, allow_files: bool = False, sex: object = None) -> ImprovementReading:
    """Read yearly improvement rates by age from rows or, with `allow_files`, a path."""
    what = "mortality_improvement"
    sheets, notes = open_source(source, what, {}, allow_files=allow_files)
    candidates = _candidates(sheets, what)
    usable = [c for c in candidates if c.measure == Measure.IMPROVEMENT]
    usable = usable or [c for c in candidates if c.measure == Measure.UNSTATED]
    if not usable:
        names = listing(candidate.name.strip("'") for candidate in candidates)
        raise InputError(f"{what} has no improvement rates in {names}; head their column 'improvement'")
    chosen = choose.only(choose.by_sex(usable, _sex(sex), what), what, "keep one rate for each age and sex")
    figures = figures_of(chosen.column, what)
    table = AgeTable(figures.first_age, tuple(improvement_rates(figures, chosen.column, notes)))
    return ImprovementReading(
        table, (_summary(chosen, table), *notes, "the end rates carry on outside these ages")
    )


def _candidates(sheets: list[Sheet], what: str) -> list[Candidate]:
    columns = [
        found for sheet in sheets for found in find_soa_columns(sheet, what) or find_age_columns(sheet, what)
    ]
    if columns:
        return choose.describe(columns)
    for sheet in sheets:
        for row, cells in enumerate(sheet.rows[:200]):
            for index in (index for index, cell in enumerate(cells) if is_error(cell)):
                raise InputError(f"{what}: {sheet.where(row, index)} has the error value {cells[index]}")
    raise InputError(
        f"{what} has no whole ages with figures beside them; it needs a column or row of ages, "
        "best headed 'age', and one of death rates"
    )


def _sex(value: object) -> str | None:
    text = given(value)
    if text is None:
        return None
    sexes = {"m": {"male"}, "f": {"female"}, "w": {"female"}, "u": {"unisex"}}.get(text.lower()) or sexes_in(
        text
    )
    if len(sexes) != 1:
        raise InputError(f"sex is '{text}'; it must be male, female or unisex")
    return next(iter(sexes))


def _select_path(column: AgeColumn, issue_age: int, notes: list[str]) -> Figures:
    """The select rates of one issue age, followed by the ultimate rates of the later ages."""
    sheet, first = column.sheet, column.select[0]
    rows = [row for row, age in zip(first.rows, first.ages, strict=True) if age == issue_age]
    if len(rows) > 1:
        raise InputError(
            f"mortality: issue age {issue_age} is repeated, in {sheet.where(rows[1], first.index)}"
        )
    places = [(row, duration.index) for row in rows for duration in column.select]
    cells = [sheet.rows[row][index] for row, index in places]
    if all(map(is_missing, cells)):
        raise InputError(
            f"mortality has no select rates for issue age {issue_age} (it has {min(first.ages)} to "
            f"{max(first.ages)}); mortality_column ultimate uses the ultimate rates"
        )
    path = Figures("mortality", sheet, issue_age, cells, places).trimmed()
    end = path.first_age + len(path.cells)
    note = f"select rates for issue age {issue_age} up to age {end - 1}"
    if column.rows:
        ultimate = figures_of(column, "mortality")
        if ultimate.first_age > end:
            ultimate.refuse(0, f"starts the ultimate rates, but the select rates end at age {end - 1}")
        later = slice(end - ultimate.first_age, None)
        path = replace(
            path, cells=path.cells + ultimate.cells[later], places=path.places + ultimate.places[later]
        )
        note += ", then ultimate rates" * bool(ultimate.cells[later])
    notes.append(note)
    return path


def _summary(chosen: Candidate, table: AgeTable) -> str:
    column = chosen.column
    parts = [chosen.name]
    if chosen.sex and chosen.sex not in fold(parts[0]).split():
        parts.append(chosen.sex)
    if column.sheet.name:
        parts.append(f"sheet {column.sheet.name}")
    return ", ".join([*parts, f"ages {table.first_age} to {table.last_age}"])


def _closing(table: MortalityTable) -> list[str]:
    notes = []
    if table.needs_extension:
        notes.append(
            f"extended from age {table.last_age} to {OLDEST_AGE} by a log-linear fit of its last ten ages"
        )
    if table.rates[-1] < 1:
        closed = table.closed
        notes.append(f"closed with a rate of 1 at age {closed.first_age + closed.rates.index(1.0)}")
    return notes
