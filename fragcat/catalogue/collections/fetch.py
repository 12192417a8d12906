"""Fetching the files of a public collection from its pinned commit, with git."""

import os
import shutil
import subprocess
from pathlib import Path

from fragcat.catalogue.collections.public import Collection
from fragcat.errors import InvalidInput


def fetch(collection: Collection, folder: Path) -> None:
    """Check out only the needed files. The commit's hash vouches for their content, whichever mirror serves them."""
    by_hand = f"Or download {collection.repository} at commit {collection.commit} and import that folder."
    if not shutil.which("git"):
        raise InvalidInput(f"Fetching {collection.name} needs git; install it. {by_hand}")
    environment = {
        key: value for key, value in os.environ.items() if key not in ("GIT_DIR", "GIT_WORK_TREE", "GIT_INDEX_FILE")
    }
    environment["GIT_TERMINAL_PROMPT"] = "0"
    # A repository can only fetch from one of its own hash, which the length of the pinned commit tells.
    environment["GIT_DEFAULT_HASH"] = "sha256" if len(collection.commit) == 64 else "sha1"
    steps = (
        ("init", "--quiet"),
        ("remote", "add", "--", "origin", collection.repository),
        ("sparse-checkout", "set", "--no-cone", *(f"/{pattern}" for pattern in collection.files)),
        ("fetch", "--quiet", "--depth=1", "--filter=blob:none", "origin", collection.commit),
        ("checkout", "--quiet", collection.commit),
    )
    for step in steps:
        git = subprocess.run(
            ["git", "-c", "core.longpaths=true", "-c", "core.autocrlf=false", *step],
            cwd=folder,
            env=environment,
            capture_output=True,
            text=True,
            errors="replace",
        )
        if git.returncode:
            last_line = (git.stderr.strip().splitlines() or ["no message"])[-1]
            raise InvalidInput(f"git could not fetch {collection.name} ({last_line}); check the connection. {by_hand}")
