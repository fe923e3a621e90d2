"""The `griddrc` command, which is also `python -m griddrc`."""

import signal
import sys

from . import _native


def main() -> None:
    # Python's handler would only take note of Ctrl-C, and act on it once the command is over.
    if signal.getsignal(signal.SIGINT) is signal.default_int_handler:
        signal.signal(signal.SIGINT, signal.SIG_DFL)
    sys.exit(_native.main(sys.argv))


if __name__ == "__main__":
    main()
