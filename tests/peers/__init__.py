"""The real programs that we compare with. `.ci/peers` installs them; they are run, never imported."""

import json
import os
import socket
import subprocess
from pathlib import Path

HERE = Path(__file__).parent


def python_of(name):
    python = HERE.parent.parent / f".venv-{name}" / "bin" / "python"
    if not python.exists():
        raise FileNotFoundError(f"{python} is missing; run .ci/peers")
    return python


def ask(script, question):
    """Run a script of this folder beside pelicun, pyfragility and eqsig, with JSON in and out."""
    done = subprocess.run(
        [python_of("peers"), HERE / script], input=json.dumps(question), capture_output=True, text=True
    )
    assert done.returncode == 0, done.stderr
    return json.loads(done.stdout.splitlines()[-1])


def openquake_command(job, folder):
    """The command and the environment that run a job offline and on loopback, with all of its data in `folder`."""
    folder = Path(folder).resolve()
    folder.mkdir(parents=True, exist_ok=True)
    settings = f"[dbserver]\nfile = {folder}/jobs.db\nhost = 127.0.0.1\nreceiver_host = 127.0.0.1\n"
    settings += "[distribution]\nserialize_jobs = 0\n"
    (folder / "openquake.cfg").write_text(settings)
    environment = os.environ | {"CI": "1", "OQ_CONFIG_FILE": str(folder / "openquake.cfg"), "OQ_DATADIR": str(folder)}
    command = [python_of("openquake"), HERE / "run_openquake.py", "engine", "--run", job, "--exports", "csv"]
    return [*map(str, command), "-p", f"export_dir={folder}"], environment


def openquake(job, folder):
    command, environment = openquake_command(job, folder)
    done = subprocess.run(command, env=environment | {"OQ_DISTRIBUTE": "no"}, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr[-3000:]
    return Path(folder)


def oasis(job):
    """Run a job's own script on a free port of loopback. Gives what it printed, and the folder of its results.

    It gets a session of its own (setsid), because on an error Oasis kills other processes of its group.
    """
    with socket.create_server(("127.0.0.1", 0)) as probe:
        port = probe.getsockname()[1]
    environment = os.environ | {
        "PATH": f"{python_of('oasis').parent}{os.pathsep}{os.environ['PATH']}",
        "OASIS_SOCKET_SERVER_IP": "127.0.0.1",
        "OASIS_SOCKET_SERVER_PORT": str(port),
    }
    command = ["bash", Path(job, "run.sh"), "--kernel-num-processes", "1"]
    done = subprocess.run(command, env=environment, capture_output=True, text=True, start_new_session=True)
    assert done.returncode == 0, (done.stdout + done.stderr)[-3000:]
    return done.stdout, max(Path(job).glob("run-*")) / "output"


def job_file(path, **settings):
    Path(path).write_text("[general]\n" + "".join(f"{name} = {value}\n" for name, value in settings.items()))
    return Path(path)


def exposure_header(path, assets, tags=""):
    Path(path).write_text(
        '<nrml xmlns="http://openquake.org/xmlns/nrml/0.5"><exposureModel id="e" category="buildings" taxonomySource="GEM">'
        '<description>made up</description><conversions><costTypes><costType name="structural" type="aggregated" unit="EUR"/>'
        f"</costTypes></conversions><tagNames>{tags}</tagNames><assets>{assets}</assets></exposureModel></nrml>"
    )
    return Path(path)
