"""A real `fragcat serve`, or another server, on a free port of 127.0.0.1."""

import re
import subprocess
import sys
from contextlib import contextmanager

PASSWORD = "made up for the tests"


def served(*options, python=sys.executable):
    return listening([python, "-m", "fragcat", "serve", "--port", "0", *options])


@contextmanager
def listening(command, folder=None):
    process = subprocess.Popen(command, cwd=folder, stderr=subprocess.PIPE, text=True)
    try:
        said = ""
        while not (found := re.search(r"http://127\.0\.0\.1:\S+", said)):
            line = process.stderr.readline()
            assert line, said
            said += line
        yield found[0]
    finally:
        process.terminate()
        log = process.communicate(timeout=20)[1]
    assert PASSWORD not in log
    assert "Traceback" not in log, log
