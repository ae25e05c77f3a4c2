"""The `snell` command."""

import signal
import sys

from snell import _native


def main() -> int:
    """Runs the program on this process's arguments, and gives its exit status."""
    # Python's own handler would not run until the program had finished.
    if signal.getsignal(signal.SIGINT) is signal.default_int_handler:
        signal.signal(signal.SIGINT, signal.SIG_DFL)
    return _native.main(["snell", *sys.argv[1:]])


if __name__ == "__main__":
    sys.exit(main())
