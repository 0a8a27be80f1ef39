"""Runs the program coord that came with the package."""
import os
import signal
import subprocess
import sys

from ._process import executable


def main() -> None:
    command = [executable(), *sys.argv[1:]]
    if os.name == "posix":
        os.execv(command[0], command)
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # the child answers it
    sys.exit(subprocess.call(command))


if __name__ == "__main__":
    main()
