"""XTbML, the XML form of the Society of Actuaries' tables, as the rows of their CSV form."""

from xml.etree.ElementTree import Element, ParseError

from vaengine.errors import InputError
from xlpricer.inputs.readers.sheet import check_size


def xtbml_rows(text: str, name: str) -> list[list[str]]:
    from defusedxml import DefusedXmlException, ElementTree

    check_size(10 * text.count("<"), name)  # an element takes the memory of about ten cells
    try:
        root = ElementTree.fromstring(text.strip())
    except DefusedXmlException as error:
        raise InputError(f"{name} declares XML entities, which a table has no need of") from error
    except ParseError as error:
        raise InputError(f"{name} is not complete, well-formed XML: {error}") from error
    if root.tag.rpartition("}")[2].lower() != "xtbml":
        raise InputError(f"{name} is XML or a web page, but not XTbML; save the table as .csv or .xlsx")
    rows = [
        ["Table Name:", root.findtext(".//{*}TableName", "")],
        ["Table Identity:", root.findtext(".//{*}TableIdentity", "")],
        ["Provider Domain:", root.findtext(".//{*}ProviderDomain", "")],
        ["Content Type:", root.findtext(".//{*}ContentType", "")],
    ]
    for number, table in enumerate(root.iterfind("{*}Table"), 1):
        axes = [
            axis.findtext("{*}AxisName") or axis.get("id", "") for axis in table.iterfind(".//{*}AxisDef")
        ]
        if len(axes) > 2:
            raise InputError(f"{name} has a table with {len(axes)} axes; at most two can be read")
        rows += [
            [],
            ["Table #", str(number)],
            ["Table Description:", table.findtext(".//{*}TableDescription", "")],
            ["Scaling Factor:", table.findtext(".//{*}ScalingFactor", "0")],
            ["Row, Column (if applicable)->AxisName:", *axes],
            [],
            *_values(table, name),
        ]
    return rows


def _values(table: Element, name: str) -> list[list[str]]:
    outer = [axis for axis in table.iterfind("{*}Values/{*}Axis") if "t" in axis.attrib]
    if not outer:
        return [["Row\\Column", "1"], *([y.get("t", ""), y.text or ""] for y in table.iterfind(".//{*}Y"))]
    grid = [{y.get("t", ""): y.text or "" for y in axis.iterfind(".//{*}Y")} for axis in outer]
    columns = sorted({key for row in grid for key in row}, key=lambda key: (len(key), key))
    check_size(len(columns) * len(grid), name)
    rows = [
        [axis.attrib["t"], *(row.get(key, "") for key in columns)]
        for axis, row in zip(outer, grid, strict=True)
    ]
    return [["Row\\Column", *columns], *rows]
