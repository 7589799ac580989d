"""The `lipsdp` command. Every way to end is an exit code and at most one line on stderr."""

import json
import sys
from collections.abc import Sequence
from contextlib import suppress

from lipsdp_lib.cli import arguments, terminal
from lipsdp_lib.cli.terminal import BAD_INPUT, FAULT, INTERRUPTED
from lipsdp_lib.errors import Fault, InputError


def main(argv: Sequence[str] | None = None) -> int:
    words = sys.argv[1:] if argv is None else argv
    wants_json, path = "--json" in words, None
    try:
        options = arguments.parse(words)
        wants_json, path = options.json, options.network
        from lipsdp_lib.cli import commands  # so that --help loads no numerical code

        return commands.run(options)
    except InputError as error:
        code, message = BAD_INPUT, str(error)
    except Fault as error:
        code, message = FAULT, f"a fault in lipsdp: {error}"
    except MemoryError:
        code, message = BAD_INPUT, "this machine has too little memory for the request"
    except KeyboardInterrupt:
        code, message = INTERRUPTED, "interrupted before there was an answer"
    except Exception as error:
        if sys.flags.dev_mode:
            raise
        # Python's own exit code would be 1, which means that a certificate was rejected.
        code, message = FAULT, f"internal error: {error!r} (set PYTHONDEVMODE=1 for the traceback)"
    terminal.complain(message)
    if wants_json:
        with suppress(InputError):  # stdout itself is what failed
            fields = {"error": message, "exit_code": code, "network": path, "path": path}
            terminal.show([json.dumps(fields)])
    return code
