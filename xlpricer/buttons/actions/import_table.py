"""Import: a mortality table or a curve from a file, on new sheets, with how it was read."""

from itertools import count

from vaengine.errors import InputError
from xlpricer.buttons.book import Book, Host, Outcome, Rows, find_sheet
from xlpricer.buttons.page import Page
from xlpricer.buttons.understanding import Understanding, is_usable, understand
from xlpricer.desk import palette
from xlpricer.inputs.readers import load_sheets
from xlpricer.xlsx import Area, Style


def run(book: Book, host: Host) -> Outcome:
    path = host.choose_file()
    sheets = load_sheets(path)
    words = list(host.words)
    while True:
        try:
            found = understand(path, words)
            break
        except InputError as error:
            words = [*filter(is_usable, words), *host.settle(str(error))]
    copy = _source_sheet(sheets, found)
    if found.select and copy is None:
        raise InputError(f"{path.name} has select rates on one of several sheets; save that sheet on its own")
    desk_name = found.kind.title()
    sheet = next(name for n in count(2) if _is_free(book, name := f"{desk_name} {n}"))
    name = sheet.replace(" ", "_")

    usage = f'In a formula: "{found.kind}", {name}'
    page = Page(sheet, f"{desk_name} from {path.name}", usage, [14, 16, 16])
    page.heading("How it was read")
    page.notes([*found.notes, *found.probes])
    if found.select:
        page.notes(
            [f"The ultimate rates are shown here; {name} is the copy of the file, with the select ones too."]
        )
    page.heading("As read")
    target = sheet, page.table(found.rows, found.formats)
    with book.editing():
        page.write(book)
        if copy is not None:
            whole = f"{sheet} file", Area.at(1, 1, len(copy), len(copy[0]))
            book.blank_sheet(whole[0])
            book.write(whole[0], 1, 1, copy)
            book.define(f"{name}_file", *whole)
            target = whole if found.select else target
        book.define(name, *target)
    book.show(sheet)

    lines = [
        f"Imported to the sheet {sheet}, as the range {name}.",
        *(f"  {x}" for x in (*found.notes, *found.probes)),
    ]
    if host.offer("\n".join([*lines, "", f"Price with it, by pointing the name {desk_name} at it?"])):
        _use(book, desk_name, target)
        return Outcome("\n".join([*lines, f"The name {desk_name} now points to it."]))
    return Outcome("\n".join([*lines, usage]))


def _source_sheet(sheets: dict[str, Rows], found: Understanding) -> Rows | None:
    """The one sheet of the file that was read, if that can be told."""
    named = [name for name in sheets if any(f"sheet {name}," in note for note in found.notes)]
    chosen = named or list(sheets)
    return sheets[chosen[0]] if len(chosen) == 1 else None


def _is_free(book: Book, sheet: str) -> bool:
    name = sheet.replace(" ", "_")
    taken = (
        find_sheet(book, sheet),
        find_sheet(book, f"{sheet} file"),
        book.named(name),
        book.named(f"{name}_file"),
    )
    return not any(taken)


def _use(book: Book, name: str, target: tuple[str, Area]) -> None:
    """Move the name, and say so above the desk's own table, which would otherwise still look live."""
    caption = book.named(f"{name}Source")
    with book.editing():
        book.define(name, *target)
        if caption:
            sheet, cell = caption
            book.write(
                sheet,
                cell.top,
                cell.left,
                [[f"The yellow table is not in use: {name} is on the sheet {target[0]}."]],
            )
            book.style(sheet, cell, Style(bold=True, colour=palette.RED))
