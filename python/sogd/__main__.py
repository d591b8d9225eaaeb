"""The `sogd` command, which can also run learners that are written in Python."""

import signal
import sys

from sogd import _native
from sogd._classes import Classes


def main() -> None:
    # The command stops by itself on Ctrl-C. Python would only hear it once the command is over.
    signal.signal(signal.SIGINT, signal.SIG_DFL)
    program = [sys.executable, "-m", "sogd"]
    sys.exit(_native.command(["sogd", *sys.argv[1:]], program, Classes().load))


if __name__ == "__main__":
    main()
