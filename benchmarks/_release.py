"""The first release, unpacked from git's history, to be measured beside the present code."""

import io
import os
import subprocess
import tarfile
from pathlib import Path

RELEASE = "794caed"
_CHECKOUT = Path(__file__).resolve().parents[1]


def unpacked(folder: Path) -> dict[str, str]:
    """Gives the variables with which `python -m seahold` is that commit's."""
    command = ["git", "archive", RELEASE, "src", "config", "msg", "srv"]
    done = subprocess.run(command, cwd=_CHECKOUT, capture_output=True, check=False)
    if done.returncode:
        raise FileNotFoundError(f"commit {RELEASE} in git's history")
    with tarfile.open(fileobj=io.BytesIO(done.stdout)) as archive:
        archive.extractall(folder)
    return {"PYTHONPATH": os.pathsep.join(filter(None, [str(folder / "src"), os.environ.get("PYTHONPATH")]))}
