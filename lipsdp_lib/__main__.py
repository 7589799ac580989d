"""`python -m lipsdp_lib` is the `lipsdp` command."""

import sys

from lipsdp_lib.cli import main

if __name__ == "__main__":
    sys.exit(main())
