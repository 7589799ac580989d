"""Writing to a terminal, a file or a pipe, whatever its encoding and whatever the text holds."""

import os
import sys
import unicodedata
from collections.abc import Iterable
from contextlib import AbstractContextManager, nullcontext, suppress
from typing import TextIO

from lipsdp_lib._util.progress import bar
from lipsdp_lib.errors import InputError

SUCCESS, REJECTED, BAD_INPUT, FAULT, INTERRUPTED = 0, 1, 2, 3, 130  # exit codes
_IN_ASCII = {"…": "...", "≤": "<=", "≥": ">=", "−": "-", "×": "x", "→": "->", "·": "*", "±": "+-"}


def show(lines: Iterable[str]) -> None:
    """Print to stdout. A reader that has gone away, as `head` does, is no error."""
    try:
        _write(sys.stdout, lines)
    except BrokenPipeError:
        pass
    except OSError as error:
        raise InputError(f"cannot write to standard output: {error.strerror}") from None


def complain(message: str) -> None:
    with suppress(OSError):
        _write(sys.stderr, [f"lipsdp: {message}"])


def is_watched() -> bool:
    """Whether stderr is a terminal, on which progress can be shown."""
    return sys.stderr is not None and sys.stderr.isatty()


def meanwhile(text: str) -> AbstractContextManager[object]:
    """Show a line at once, and take it away at the end."""
    return bar(description=text, delay=0, bar_format="{desc}") if is_watched() else nullcontext()


def _write(stream: TextIO | None, lines: Iterable[str]) -> None:
    if stream is None:  # the descriptor was closed before we started
        return
    encoding = stream.encoding or "utf-8"
    try:
        stream.write("".join(f"{_harmless(line, encoding)}\n" for line in lines))
        stream.flush()
    except OSError:
        # Python flushes again at exit, and would report the same failure with another exit code.
        with open(os.devnull, "wb") as nowhere:
            os.dup2(nowhere.fileno(), stream.fileno())
        raise


def _harmless(line: str, encoding: str) -> str:
    """One line that the stream can encode, and that cannot move the cursor or forge a line."""
    if line.isascii() and line.isprintable():
        return line
    return "".join(_character(character, encoding) for character in line)


def _character(character: str, encoding: str) -> str:
    if character.isprintable() and character.encode(encoding, "ignore"):
        return character
    name = unicodedata.name(character, "")
    if name.startswith("GREEK SMALL LETTER"):
        return name.split()[-1].lower()
    return _IN_ASCII.get(character, ascii(character)[1:-1])
