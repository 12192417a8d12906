"""The product as others get it: in a clean environment, outside the checkout."""

import json
import os
import shlex
import shutil
import subprocess
import sys
from pathlib import Path

import httpx
import pytest
from serving import listening, served
from support import EXAMPLES, LORCA, RELEASED, ROOT, write

pytestmark = pytest.mark.heavy


def call(*command, folder=None):
    done = subprocess.run(list(map(str, command)), cwd=folder, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr[-3000:]
    return done.stdout


def wheel(python):
    call(python, "-m", "pip", "wheel", "--no-deps", "--wheel-dir", "dist", ROOT)
    return next(Path("dist").glob("fragcat-*.whl"))


def git_url(_):
    """A repository of the working tree, so that the test needs no history and sees changes not yet committed."""
    ignored = shutil.ignore_patterns(".git", ".venv*", ".*_cache", "__pycache__", "out")
    source = Path(shutil.copytree(ROOT, "source", ignore=ignored)).resolve()
    for words in ("init", "add .", "-c user.name=test -c user.email=test@example.org commit -m test"):
        call("git", "-C", source, *words.split())
    return f"git+{source.as_uri()}"


def check_plugin(base, version):
    with httpx.Client(base_url=base, trust_env=False, timeout=60) as site:
        question = {"taxonomy": LORCA, "country": "ESP"}
        assert site.get("/rank.json", params=question).json()["candidates"][0]["id"] == "lorca.m31"
        compared = {"curve": ["lorca.m31", "hazus.urml.pc"]}
        for path, query in (("/", question), ("/curve/lorca.m31", {}), ("/compare", compared), ("/public/curves", {})):
            page = site.get(path, params=query)
            assert page.status_code == 200 and version in page.text, path
            assert page.headers["x-content-type-options"] == "nosniff"
        assert "hazus.urml.pc" in site.get("/compare", params=compared).text
        assert site.get("/static/vega.js").status_code == 200
        assert [site.get(path).status_code for path in ("/model", "/public.db", "/notes", "/notes.db")] == [
            403,
            403,
            404,
            404,
        ]
        assert site.post("/public").status_code == 405


def packaged(monkeypatch):
    """The documented recipe, up to where Docker would start: a stand-in keeps the folder that it would build."""
    shutil.copytree("dist", "wheels")
    (installed,) = Path("wheels").iterdir()
    write("stand-in/docker", f'#!/bin/sh\ncp -R . "{Path("image").absolute()}"\n').chmod(0o755)
    monkeypatch.setenv(
        "PATH", os.pathsep.join([os.path.abspath("stand-in"), os.path.abspath("clean/bin"), os.environ["PATH"]])
    )
    call("datasette", "package", "public.db", "notes.db", "--static", "wheels:wheels", "--install", installed)
    steps = [line.split(maxsplit=1) for line in Path("image/Dockerfile").read_text().splitlines() if line]
    for command in (command for step, command in steps if step == "RUN"):
        call(*shlex.split(command), folder="image")
    command = shlex.split(dict(steps)["CMD"])
    command[command.index("--host") + 1] = "127.0.0.1"
    command[command.index("--port") + 1] = "0"
    return command


@pytest.mark.parametrize("package", [wheel, git_url])
def test_select_model_and_serve(package, db, monkeypatch):
    db.unlink()
    monkeypatch.delenv("PYTHONPATH", raising=False)
    call(sys.executable, "-m", "venv", "clean")
    python, fragcat = (Path("clean/bin", name).absolute() for name in ("python", "fragcat"))
    # The wheel gets the newest libraries that it allows, as a user would; the other the locked ones.
    locked = ("--constraint", ROOT / "requirements.lock") if package is git_url else ()
    call(python, "-m", "pip", "install", "--no-compile", *locked, package(python))
    assert "site-packages" in call(python, "-c", "import fragcat; print(fragcat.__file__)")
    assert (
        json.loads(call(fragcat, "select", LORCA, "--country", "ESP", "--json"))["candidates"][0]["id"] == "lorca.m31"
    )
    call(fragcat, "model", EXAMPLES / "lorca_exposure.csv", "--country", "ESP", "--out", "m")
    assert "hazus.urml.pc" in Path("m/report.html").read_text(encoding="utf-8")
    with served(python=python) as base:
        assert "lorca.m31" in httpx.get(base, params={"taxonomy": LORCA, "country": "ESP"}, trust_env=False).text
    version = json.loads(call(fragcat, "catalogue", "publish", "--out", "public.db", "--json"))["version"]
    shutil.copy(RELEASED / "private-2.db-private", "notes.db")
    with listening(
        [python.with_name("datasette"), "public.db", "notes.db", "--host", "127.0.0.1", "--port", "0"]
    ) as base:
        check_plugin(base, version)
    if package is wheel and os.name == "posix":
        with listening(packaged(monkeypatch), folder="image") as base:
            check_plugin(base, version)
    shutil.rmtree("clean")
