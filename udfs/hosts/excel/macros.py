"""The add-in's VBA: the modules in vba/ with their blanks filled, and a wrapper per function."""

import re
import textwrap
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from importlib.resources import files
from pathlib import Path

from udfs.functions import Function
from udfs.hosts.excel.server import FUNCTIONS_MODULE
from xlsheet.errors import InputError

FILE_NAME = "xlsheet.xlam"
BRIDGE = "XlsheetBridge"
SERVER_MODULE = "udfs.hosts.excel.server"
DESK_MODULE = "udfs.hosts.excel.desk"
# -E and -P keep PYTHONPATH and the current folder off the import path. -I would also shut out a
# package installed with `pip install --user`.
PYTHON_FLAGS = ("-E", "-P")

_EXPLAINS_FAILURES = "XLSHEET_WHY"
_MAY_BE_LIVE = {"limit_state", "result", "set_cell", "cell"}
_LONGEST_HELP = 255
# A line of VBA holds 1,023 characters.
_PIECE_LENGTH = 400
_RESERVED = re.compile(
    "abs|addressof|and|any|array|as|attribute|boolean|byref|byte|byval|call|case|circle|close|const"
    "|currency|date|debug|decimal|declare|dim|do|double|each|else|empty|end|enum|eqv|erase|event"
    "|exit|false|fix|for|friend|function|get|global|goto|if|imp|implements|in|input|int|integer|is"
    "|len|let|like|local|lock|long|loop|me|mod|new|next|not|nothing|null|on|open|option|optional|or"
    "|preserve|print|private|public|put|rem|resume|return|scale|seek|select|set|sgn|shared|single"
    "|static|stop|string|sub|tab|then|to|true|type|unlock|until|variant|wend|while|with|write|xor",
    re.IGNORECASE,
)


@dataclass(frozen=True)
class Runtime:
    """Where the add-in finds Python and xlwings. It is fixed when the add-in is built."""

    python: Path
    dll_folder: Path
    dll32: str
    dll64: str
    user_site: Path | None = None
    """The folder of `pip install --user`, if Python reads it."""

    @property
    def command(self) -> str:
        """What the DLL runs, in Python's folder. It fills in $(CLSID), and passes only ANSI."""
        if not re.fullmatch(r"[\w.-]+", self.python.name, re.ASCII):
            raise InputError(f"Excel cannot start {self.python}; run xlsheet with python.exe")
        start = f"-m {SERVER_MODULE}"
        if self.user_site and not str(self.user_site).isascii():
            # Python looks for that folder under APPDATA, which the DLL garbles.
            path = re.sub(r"[^\w ./:-]", _in_python, self.user_site.as_posix(), flags=re.ASCII)
            start = (
                f"-c \"import runpy,site,sys;p='{path}';sys.path.insert(0,p);site.addsitedir(p);"
                f"runpy.run_module('{SERVER_MODULE}',run_name='__main__')\""
            )
        return f'".\\{self.python.name}" {" ".join(PYTHON_FLAGS)} {start} $(CLSID)'


def _in_python(character: re.Match[str]) -> str:
    return f"\\U{ord(character[0]):08x}"


def modules(functions: Iterable[Function], runtime: Runtime) -> dict[str, str]:
    """The source of each module, by name. It is pure ASCII, and so right in any code page."""
    blanks = {
        "dll32": runtime.dll32,
        "dll64": runtime.dll64,
        "module": FUNCTIONS_MODULE,
        "desk_module": DESK_MODULE,
        "file_name": FILE_NAME,
        "python_folder": literal(str(runtime.python.parent)),
        "python_command": literal(runtime.command),
        "dll_folder": literal(str(runtime.dll_folder)),
    }
    every = list(functions)
    return {
        "ThisWorkbook": _filled("ThisWorkbook.cls", blanks),
        BRIDGE: _filled("Bridge.bas", blanks),
        "XlsheetCalling": _filled("Calling.bas", blanks),
        "XlsheetRibbon": _filled("Ribbon.bas", blanks),
        "XlsheetBinding": _filled("Binding.bas", blanks),
        "XlsheetFunctions": "\n".join(["Option Explicit\n", *map(_wrapper, every)]),
        "XlsheetCatalogue": _catalogue(every),
    }


def python_in(bridge: str) -> tuple[str, str] | None:
    """The folder and the file name of the interpreter that a bridge module starts."""
    folder, command = (
        re.search(rf"^ +{name} = (.*?)^End Function", bridge, re.MULTILINE | re.DOTALL)
        for name in ("PythonFolder", "PythonCommand")
    )
    name = command and re.match(r'"\.\\([^"]+)"', _text_of(command[1]))
    return (_text_of(folder[1]), name[1]) if folder and name else None


def literal(text: str) -> str:
    """A VBA expression for any text."""
    if text.isascii() and text.isprintable():
        return _quoted(text)
    escaped = re.sub(r"[^ -$&-~]", lambda c: "%" + c[0].encode("utf-16-be").hex("%", 2), text)
    return f"XlsheetUnescape({_quoted(escaped)})"


def _quoted(text: str) -> str:
    pieces = [text[at : at + _PIECE_LENGTH] for at in range(0, len(text), _PIECE_LENGTH)] or [""]
    return " & _\n        ".join('"' + piece.replace('"', '""') + '"' for piece in pieces)


def _text_of(expression: str) -> str:
    text = "".join(re.findall(r'"((?:[^"]|"")*)"', expression)).replace('""', '"')
    if expression.startswith('"'):
        return text
    return re.sub(
        "(?:%[0-9a-f]{4})+",
        lambda m: bytes.fromhex(m[0].replace("%", "")).decode("utf-16-be"),
        text,
    )


def _filled(file_name: str, blanks: Mapping[str, str]) -> str:
    source = (files(__package__) / "vba" / file_name).read_text("ascii")
    return re.sub(r"\{\{(\w+)\}\}", lambda blank: blanks[blank[1]], source)


def _wrapper(function: Function) -> str:
    name = function.name
    names = [a.name + "_" * bool(_RESERVED.fullmatch(a.name)) for a in function.arguments]
    parameters = ", ".join(
        f"{'Optional ' * argument.optional}{parameter} As Variant"
        for argument, parameter in zip(function.arguments, names, strict=True)
    )
    # An attribute takes a plain literal only. XlsheetDescribe sets the exact text later.
    description = _short(function.help).encode("ascii", "replace").decode()
    flags = f"{name == _EXPLAINS_FAILURES}, {function.arguments[0].name in _MAY_BE_LIVE}"
    return (
        f"Public Function {name}({parameters}) As Variant\n"
        f"Attribute {name}.VB_Description = {_quoted(description)}\n"
        f'    {name} = XlsheetCall("{name}", Array({", ".join(names)}), {flags})\n'
        "End Function\n"
    )


def _catalogue(functions: list[Function]) -> str:
    names = literal(" ".join(function.name for function in functions))
    lines = [
        "Option Explicit",
        "Option Private Module",
        "",
        "Public Function XlsheetNames() As Variant",
        f'    XlsheetNames = Split({names}, " ")',
        "End Function",
        "",
        "Public Sub XlsheetDescribe()",
        *(f"    Describe_{function.name}" for function in functions),
        "End Sub",
        "",
    ]
    # One procedure each, since VBA will not compile one of more than 64 KB.
    for function in functions:
        helps = ", _\n        ".join(literal(_short(a.help)) for a in function.arguments)
        lines += [
            f"Private Sub Describe_{function.name}()",
            f'    SetHelp "{function.name}", {literal(_short(function.help))}, _',
            f"        Array({helps})",
            "End Sub",
            "",
        ]
    lines += [
        "Private Sub SetHelp(ByVal functionName As String, ByVal help As String, _",
        "        ByVal argumentHelp As Variant)",
        '    Application.MacroOptions Macro:="\'" & ThisWorkbook.Name & "\'!" & functionName, _',
        '        Description:=help, Category:="xlsheet", ArgumentDescriptions:=argumentHelp',
        "End Sub",
        "",
    ]
    return "\n".join(lines)


def _short(help: str) -> str:
    return textwrap.shorten(help, _LONGEST_HELP, placeholder="...")
