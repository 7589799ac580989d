"""The question that the flags state, as keywords of `estimate` and `verify`."""

from argparse import Namespace
from typing import Any

from lipsdp_lib.errors import InputError
from lipsdp_lib.formats.numbers import read_numbers

FILE_FLAGS = ("output_scale", "input_scale")


def read_question(options: Namespace) -> dict[str, Any]:
    keywords: dict[str, Any] = {
        "input_norm": options.input_norm,
        "from_center": options.from_center,
    }
    for name in FILE_FLAGS:
        if (text := getattr(options, name)) is not None:
            keywords[name] = read_numbers(text, f"--{name.replace('_', '-')}", options.header)
    if options.margin is not None:
        try:
            keywords["margin"] = [int(field) for field in options.margin.split(",")]
        except ValueError:
            raise InputError(
                f"--margin is two outputs, as in 3,5, not {options.margin!r}"
            ) from None
    return keywords
