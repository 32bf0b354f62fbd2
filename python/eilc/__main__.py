"""`python -m eilc` becomes the eilc command, with this process's pipes, signals and exit status."""

import os
import signal
import sys
from pathlib import Path

if __name__ == "__main__":
    for ignored_by_python in (signal.SIGPIPE, signal.SIGXFSZ):
        signal.signal(ignored_by_python, signal.SIG_DFL)
    os.execv(Path(__file__).with_name("bin") / "eilc", ["eilc", *sys.argv[1:]])
