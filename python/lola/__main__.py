"""The `lola` command."""

import signal
import sys

from lola import _native


def main() -> int:
    # The command has its own way with Ctrl-C, which Python's handler would get in the way of.
    signal.signal(signal.SIGINT, signal.SIG_DFL)
    return _native.main(["lola", *sys.argv[1:]])


if __name__ == "__main__":
    sys.exit(main())
