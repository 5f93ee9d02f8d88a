"""Choosing one column of a life table by its name, sex, measure and year, or saying what is left open."""

import re
from dataclasses import dataclass
from pathlib import PurePath

from vaengine.errors import InputError
from xlpricer.inputs.readers.choices import distinct_names, fold, listing, matching
from xlpricer.inputs.readers.life import labels as words
from xlpricer.inputs.readers.life.columns import AgeColumn
from xlpricer.inputs.readers.life.labels import Measure, Period

# A title such as "Period expectation of life" names the publication, not the column; these name the figures.
_FROM_TITLES = (Measure.DEATH, Measure.SURVIVAL, Measure.CENTRAL, Measure.FORCE, Measure.SURVIVORS)


@dataclass(frozen=True, eq=False)
class Candidate:
    """A column, and what its labels say. `dated_by` is the label that gave the period."""

    column: AgeColumn
    sex: str | None
    measure: Measure
    period: Period | None
    dated_by: str

    @property
    def labels(self) -> tuple[str, ...]:
        column, sheet = self.column, self.column.sheet
        top = f"from row {sheet.lines[column.rows[0]]}" if column.rows and not sheet.is_transposed else ""
        labels = (*column.headings[::-1], sheet.name, *column.titles, sheet.file)
        return tuple(filter(None, (*labels, sheet.column_name(column.index), top)))

    @property
    def name(self) -> str:
        if self.column.name:
            return f"'{self.column.name[:100]}'"
        headings = [text for text in self.column.headings[::-1] if not words.is_period(text)]
        return f"'{' / '.join(headings)}'" if headings else self.column.sheet.column_name(self.column.index)


def describe(columns: list[AgeColumn]) -> list[Candidate]:
    headings = {heading for column in columns for heading in column.headings}
    letters = words.sex_letters(headings | {column.sheet.name for column in columns})
    symbols = {words.symbol_in(heading) for heading in headings}
    # German tables write qx for men and qy for women.
    x_is_male = any(re.search(r"\b[ql] ?y\b", fold(heading)) for heading in headings)
    return [
        Candidate(
            column, _sex(column, letters, x_is_male), _measure(column, letters, symbols), *_period(column)
        )
        for column in columns
    ]


def _sex(column: AgeColumn, letters: dict[str, str], x_is_male: bool) -> str | None:
    short = (*column.headings, column.sheet.name)
    stem = PurePath(column.sheet.file).stem if column.sheet.file else ""
    for label in (*column.headings, *column.titles, column.sheet.name, stem):
        sexes = words.sexes_in(label)
        if not sexes and letters and label in short:
            sexes = frozenset(letters[letter] for letter in words.letters_in(label))
        if len(sexes) == 1:
            return next(iter(sexes))
        if sexes and not x_is_male:
            return None
    if x_is_male and any(words.symbol_in(heading) for heading in column.headings):
        return "male"
    marked = re.search(r"_([MF])_", stem)
    return {"M": "male", "F": "female"}[marked[1]] if marked else None


def _measure(column: AgeColumn, letters: dict[str, str], symbols: set[str]) -> Measure:
    # The last try is for a heading that is broken over two rows.
    for heading in (*column.headings, " ".join(column.headings[::-1])):
        if words.symbol_in(heading).isupper() and words.symbol_in(heading).lower() in symbols:
            return Measure.OTHER  # L(x) beside l(x) is years lived
        measure = words.measure_in(heading)
        if measure != Measure.UNSTATED and fold(heading) not in letters:
            return measure
    titled = (words.measure_in(title) for title in (*column.titles, column.sheet.name))
    found = next((measure for measure in titled if measure in _FROM_TITLES), Measure.UNSTATED)
    # "Lives" is common in titles, and survivors are known by their figures anyway.
    return Measure.UNSTATED if found == Measure.SURVIVORS else found


def _period(column: AgeColumn) -> tuple[Period | None, str]:
    labels = (*column.headings, column.sheet.name, *column.titles, column.sheet.file)
    dated = [label for label in labels if words.period_in(label)]
    label = next((label for label in dated if words.is_period(label)), dated[0] if dated else "")
    return words.period_in(label), label


def by_name(candidates: list[Candidate], wanted: str | None) -> list[Candidate]:
    if wanted is None:
        return candidates
    found = matching(wanted, [candidate.column.headings for candidate in candidates])
    if not found:
        options = [candidate.labels for candidate in candidates]
        position = f"column {wanted}" if wanted.isdigit() and int(wanted) < 1000 else wanted
        found = matching(position, options)
    if not found:
        usable = [c for c in candidates if c.measure < Measure.IMPROVEMENT] or candidates
        names = listing(candidate.name.strip("'") for candidate in usable)
        raise InputError(f"mortality_column is '{wanted}', which the table does not have; it has {names}")
    return [candidates[index] for index in found]


def by_sex(candidates: list[Candidate], sex: str | None, what: str) -> list[Candidate]:
    sexes = {candidate.sex for candidate in candidates}
    stated = sorted(filter(None, sexes))
    if sex is None:
        if len(stated) > 1:
            raise InputError(f"{what} has rates for each sex; give sex ({' or '.join(stated)})")
        return candidates
    if sex in sexes:
        return [candidate for candidate in candidates if candidate.sex == sex]
    if sexes <= {None, "unisex"}:
        return candidates
    hint = (
        "or pick a column with mortality_column" if None in sexes else "or leave sex out to use these rates"
    )
    raise InputError(
        f"sex is {sex}, but {what} has only {' and '.join(stated)} rates; give another table, {hint}"
    )


def by_year(candidates: list[Candidate], year: str | None, notes: list[str]) -> list[Candidate]:
    periods = sorted({candidate.period for candidate in candidates if candidate.period})
    is_dated = len(periods) > 1 or any(
        c.period and (words.is_period(c.dated_by) or c.period.first < c.period.last) for c in candidates
    )
    if year is None:
        latest = _latest(candidates) if len(periods) > 1 else candidates
        if len(latest) < len(candidates):
            notes.append(
                f"year {latest[0].period}, the latest of {_span(periods)}; mortality_year picks another"
            )
        return latest
    wanted = words.period_in(year) if words.is_period(year) else None
    if wanted is None:
        raise InputError(f"mortality_year is '{year}'; it must be a year, as 2019, or a period, as 2017-2019")
    if not is_dated:
        notes.append("mortality_year is not used: the table has no years to choose from")
        return candidates
    found = [p for p in periods if p == wanted]
    found = found or [p for p in periods if p.first <= wanted.first == wanted.last <= p.last]
    if not found:
        raise InputError(f"mortality_year is {wanted}, but the table has {_span(periods)}")
    if len(found) > 1:
        raise InputError(f"mortality_year {wanted} falls in {listing(map(str, found))}; give one of these")
    notes.append(f"year {found[0]}")
    return [candidate for candidate in candidates if candidate.period == found[0]]


def _latest(candidates: list[Candidate]) -> list[Candidate]:
    """The latest of each set of columns that differ in nothing but the year."""
    families: dict[frozenset[str], list[Candidate]] = {}
    for candidate in candidates:
        column, sheet = candidate.column, candidate.column.sheet
        titles = () if words.is_period(sheet.name) else column.titles
        family = frozenset(map(words.without_years, (*column.headings, *titles, sheet.name, sheet.file)))
        families.setdefault(family, []).append(candidate)
    kept = []
    for members in families.values():
        last = max((member.period for member in members if member.period), default=None)
        kept += [member for member in members if member.period in (last, None)]
    return kept


def _span(periods: list[Period]) -> str:
    if len(periods) <= 12:
        return ", ".join(map(str, periods))
    return f"{len(periods)} from {periods[0]} to {periods[-1]}"


def best_measure(candidates: list[Candidate]) -> list[Candidate]:
    best = min(candidate.measure for candidate in candidates)
    return [candidate for candidate in candidates if candidate.measure == best]


def only(candidates: list[Candidate], what: str, remedy: str, wanted: str | None = None) -> Candidate:
    if len(candidates) > 1:
        names = listing(distinct_names([candidate.labels for candidate in candidates], wanted))
        raise InputError(f"{what} has {len(candidates)} columns that could be meant: {names}; {remedy}")
    return candidates[0]
