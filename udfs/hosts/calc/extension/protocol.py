"""What the two Pythons agree on. They exchange lines of JSON.

A cell's value is a number, text, a boolean, null for a blank, {"error": "#N/A"} or
{"date": serial number}. A rectangle is [top, left, bottom, right], counted from 1.
"""

from __future__ import annotations

import json
from typing import IO, Any

VERSION = 3
"""Raise it with any change that an installed extension would misread."""

IDENTIFIER = "org.xlsheet.calc"
BRIDGE_SERVICE = f"{IDENTIFIER}.Bridge"
STARTUP_SERVICE = f"{IDENTIFIER}.Startup"
OPENING_SERVICE = f"{IDENTIFIER}.Opening"
MENU_SERVICE = f"{IDENTIFIER}.Menu"
LOADER_LIBRARY = "XlsheetLoader"
LOADER_MACRO = (
    f"vnd.sun.star.script:{LOADER_LIBRARY}.Loader.LoadServices?language=Basic&location=application"
)
BASIC_MODULE = "xlsheet"
SETTINGS_FILE = "settings.json"


def send(stream: IO[bytes], message: Any) -> None:
    stream.write(json.dumps(message).encode("ascii") + b"\n")
    stream.flush()


def receive(stream: IO[bytes]) -> Any:
    line = stream.readline()
    if not line.endswith(b"\n"):
        raise EOFError("the other process has ended")
    return json.loads(line)
