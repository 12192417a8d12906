"""The program of a visitor's job. On Windows, scipy cannot load while a thread waits on standard input."""

import subprocess
import sys

import pytest

PROGRAM = """
import sys, threading
from fragcat.commands.visitor import work

def start(thread):
    print(*(name in sys.modules for name in ("scipy.special", "scipy.spatial")))
    sys.exit()

threading.Thread.start = start
work.main(".")
"""


@pytest.mark.slow
def test_scipy_is_loaded_before_the_job_watches_its_server():
    done = subprocess.run([sys.executable, "-c", PROGRAM], capture_output=True, text=True)
    assert done.stdout == "True True\n", done.stderr
