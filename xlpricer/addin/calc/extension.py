"""The content of xlpricer.oxt: the code in `inside`, and the files that declare its functions to Calc."""

import json
from importlib import resources
from pathlib import Path
from xml.sax.saxutils import escape

from xlpricer import cells
from xlpricer._version import __version__
from xlpricer.addin import home
from xlpricer.addin.archive import read_parts, zipped
from xlpricer.addin.signatures import Parameter, parameters

EXTENSION_NAME = "xlpricer.oxt"
IDENTIFIER = "org.xlpricer.calc"

# Calc stores a call as SERVICE.FUNCTION in the files that it saves, so this name must never change.
SERVICE = "org.xlpricer.Functions"
_INTERFACE, _JOB = "org.xlpricer.XFunctions", "org.xlpricer.OnLoad"

_SINGLE_PARAMETERS = 60
_XML = '<?xml version="1.0" encoding="UTF-8"?>\n'
_MEDIA_TYPES = {
    "functions.idl": "uno-typelibrary;type=RDB",  # LibreOffice reads the source, so no SDK is needed
    "xlpricer.components": "uno-components",
    "CalcAddIns.xcu": "configuration-data",
    "Jobs.xcu": "configuration-data",
}
_LOADER = (
    "from xlpricer_calc.component import implementations\n\ng_ImplementationHelper = implementations()\n"
)


def extension() -> bytes:
    return zipped(_parts())


def is_current(path: Path) -> bool:
    """Whether a built extension is what would be built now."""
    return read_parts(path) == _parts()


def _parts() -> dict[str, bytes]:
    inside = sorted(resources.files(f"{__package__}.inside").iterdir(), key=lambda file: file.name)
    texts = {
        "META-INF/manifest.xml": _manifest(),
        "description.xml": _description(),
        "functions.idl": _interface(),
        "xlpricer.components": _components(),
        "CalcAddIns.xcu": _function_help(),
        "Jobs.xcu": _on_load(),
        "xlpricer_loader.py": _LOADER,
        "pythonpath/xlpricer_calc/settings.json": _settings(),
        **{
            f"pythonpath/xlpricer_calc/{file.name}": file.read_text("utf-8")
            for file in inside
            if file.name.endswith(".py")
        },
    }
    return {name: text.encode() for name, text in texts.items()}


def _settings() -> str:
    settings = {
        "service": SERVICE,
        "interface": _INTERFACE,
        "job": _JOB,
        "functions": {
            name: {
                "variadic": function.variadic,
                "returns_table": function.returns_table,
                # The look-ups, which have fixed arguments, give numbers only.
                "returns_labels": function.returns_table and not function.arguments,
            }
            for name, function in cells.FUNCTIONS.items()
        },
        "interpreter": str(home.this_interpreter()),
        "arguments": [*home.PYTHON_FLAGS, "-m", f"{__package__}.worker"],
        "folder": home.FOLDER_NAME,
        "config": home.CONFIG_NAME,
        "log": home.LOG_NAME,
        "interpreter_key": home.INTERPRETER_KEY,
    }
    return json.dumps(settings, indent=1)


def _parameters(function: cells.Function) -> tuple[Parameter, ...]:
    """In an array formula, Calc loops over a range given for a repeating parameter and cuts the result to
    the range's size. So single optional parameters come first, more than a formula is likely to need."""
    listed = parameters(function)
    if not function.variadic:
        return listed
    *fixed, rest = listed
    singles = (rest._replace(name=f"in{k}", repeats=False) for k in range(1, _SINGLE_PARAMETERS + 1))
    return (*fixed, *singles, rest)


def _interface() -> str:
    """Calc fills a first XPropertySet with the document, and a last sequence with all further arguments."""
    methods = []
    for name, function in cells.FUNCTIONS.items():
        declared = ["[in] com::sun::star::beans::XPropertySet document"] + [
            f"[in] {'sequence<any>' if parameter.repeats else 'any'} p{position:02}"
            for position, parameter in enumerate(_parameters(function))
        ]
        result = "sequence< sequence<any> >" if function.returns_table else "any"
        methods.append(f"    {result} {name}({', '.join(declared)});\n")
    outer, inner, interface = _INTERFACE.split(".")
    return f"module {outer} {{ module {inner} {{ interface {interface} {{\n{''.join(methods)}}}; }}; }};\n"


def _function_help() -> str:
    nodes = []
    for name, function in cells.FUNCTIONS.items():
        arguments = [
            _node(
                f"p{position:02}",
                _words("DisplayName", parameter.name),
                _words("Description", parameter.help),
            )
            for position, parameter in enumerate(_parameters(function))
        ]
        nodes.append(
            _node(
                name,
                _words("DisplayName", name),
                _words("Description", function.summary),
                _words("CompatibilityName", name),
                _property("Category", "Add-In"),
                _group("Parameters", *arguments),
            )
        )
    return _configuration("CalcAddIns", _group("AddInInfo", _node(SERVICE, _group("AddInFunctions", *nodes))))


def _on_load() -> str:
    job = _group("Jobs", _node(_JOB, _property("Service", _JOB)))
    # "fuse" keeps the jobs that other extensions have for the same event.
    event = f'<node oor:name="OnLoadFinished" oor:op="fuse">{_group("JobList", _node(_JOB))}</node>'
    return _configuration("Jobs", job + _group("Events", event))


def _configuration(name: str, content: str) -> str:
    return (
        f'{_XML}<oor:component-data xmlns:oor="http://openoffice.org/2001/registry" oor:name="{name}"'
        f' oor:package="org.openoffice.Office">\n{content}</oor:component-data>\n'
    )


def _group(name: str, *content: str) -> str:
    return f'<node oor:name="{name}">\n{"".join(content)}</node>\n'


def _node(name: str, *content: str) -> str:
    return f'<node oor:name="{name}" oor:op="replace">\n{"".join(content)}</node>\n'


def _property(name: str, value: str, attributes: str = "") -> str:
    return f'<prop oor:name="{name}"><value{attributes}>{escape(value)}</value></prop>\n'


def _words(name: str, value: str) -> str:
    return _property(name, value, ' xml:lang="en-US"')  # the language that every other falls back to


def _components() -> str:
    listed = "".join(
        f'<implementation name="{name}"><service name="{name}"/></implementation>\n'
        for name in (SERVICE, _JOB)
    )
    return (
        f'{_XML}<components xmlns="http://openoffice.org/2010/uno-components">\n'
        f'<component loader="com.sun.star.loader.Python" uri="./xlpricer_loader.py">\n{listed}</component>\n'
        "</components>\n"
    )


def _manifest() -> str:
    entries = "".join(
        f'<manifest:file-entry manifest:full-path="{name}"'
        f' manifest:media-type="application/vnd.sun.star.{kind}"/>\n'
        for name, kind in _MEDIA_TYPES.items()
    )
    namespace = 'xmlns:manifest="http://openoffice.org/2001/manifest"'
    return f"{_XML}<manifest:manifest {namespace}>\n{entries}</manifest:manifest>\n"


def _description() -> str:
    return (
        f'{_XML}<description xmlns="http://openoffice.org/extensions/description/2006">\n'
        f'<identifier value="{IDENTIFIER}"/>\n<version value="{__version__}"/>\n'
        '<display-name><name lang="en">xlpricer: GMWB and GLWB functions</name></display-name>\n'
        "</description>\n"
    )
