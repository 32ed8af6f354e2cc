"""Running the command as a process of its own."""

import subprocess
import sys
import time
from contextlib import contextmanager
from pathlib import Path

PUMPS = Path(__file__).with_name("pumps.py")


@contextmanager
def started(*words, module="flowsheets", **options):
    """A running process, which is killed on leaving."""
    with subprocess.Popen([sys.executable, "-m", module, *map(str, words)], **options) as process:
        try:
            yield process
        finally:
            process.kill()


def ldsda(*words):
    command = [sys.executable, "-m", "flowsheets", *map(str, words)]
    return subprocess.run(command, capture_output=True, text=True, timeout=600)


def wait_until(condition):
    deadline = time.monotonic() + 300
    while not (value := condition()):
        assert time.monotonic() < deadline, "the condition never came true"
        time.sleep(0.02)
    return value
