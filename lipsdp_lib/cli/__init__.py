"""The `lipsdp` command. Every way to end is an exit code and at most one line on stderr."""

import sys
from collections.abc import Sequence

from lipsdp_lib.cli import arguments, terminal
from lipsdp_lib.errors import Fault, InputError

BAD_INPUT, FAULT, INTERRUPTED = 2, 3, 130


def main(argv: Sequence[str] | None = None) -> int:
    try:
        options = arguments.parse(sys.argv[1:] if argv is None else argv)
        from lipsdp_lib.cli import commands  # so that --help loads no numerical code

        return commands.run(options)
    except InputError as error:
        terminal.complain(str(error))
        return BAD_INPUT
    except Fault as error:
        terminal.complain(f"a fault in lipsdp: {error}")
        return FAULT
    except MemoryError:
        terminal.complain("this machine has too little memory for the request")
        return BAD_INPUT
    except KeyboardInterrupt:
        terminal.complain("interrupted before there was an answer")
        return INTERRUPTED
    except Exception as error:
        if sys.flags.dev_mode:
            raise
        # Python's own exit code would be 1, which means that a certificate was rejected.
        terminal.complain(f"internal error: {error!r} (set PYTHONDEVMODE=1 for the traceback)")
        return FAULT
