"""A throwaway copy of this machine to install into, with only loopback and without the build tree."""

import os
import shutil
import subprocess
from collections.abc import Iterator
from pathlib import Path

import pytest

CHECKOUT = Path(__file__).parents[2]
# $1 becomes an overlay on the root, whose changes are kept in memory. The other arguments are hidden in it.
ENTER = """
set -e
mount -t tmpfs tmpfs "$1"
cd "$1"
shift
mkdir changes work root
mount -t overlay -o lowerdir=/,upperdir=changes,workdir=work overlay root
mount -t proc proc root/proc
mount --rbind /dev root/dev
for folder in /run /tmp "$@"; do
    [ ! -d "root$folder" ] || mount -t tmpfs tmpfs "root$folder"
done
ip link set lo up
echo ready
exec cat
"""


class Machine:
    def __init__(self, holder: subprocess.Popen[str], root: Path) -> None:
        self.enter = ["nsenter", f"--target={holder.pid}", "--mount", "--net", "chroot", str(root)]
        self.files = Path(f"/proc/{holder.pid}/root{root}")

    def command(self, script: str, user: str) -> list[str]:
        become = ["setpriv", f"--reuid={user}", f"--regid={user}", "--init-groups", "--reset-env"]
        return [*self.enter, *become, "sh", "-ec", script]

    def run(self, script: str, user: str = "root") -> str:
        done = subprocess.run(self.command(script, user), check=False, capture_output=True, text=True)
        assert done.returncode == 0, f"{script}\n{done.stdout}{done.stderr}"
        return done.stdout

    def path(self, name: str) -> Path:
        return self.files / name.lstrip("/")


@pytest.fixture
def machine(tmp_path: Path) -> Iterator[Machine]:
    hidden = (CHECKOUT, Path(os.environ["SWATHE"]).resolve().parents[1])
    line = ["unshare", "--mount", "--net", "sh", "-c", ENTER, "sh", str(tmp_path), *map(str, hidden)]
    with subprocess.Popen(line, stdin=subprocess.PIPE, stdout=subprocess.PIPE, text=True) as holder:
        if not holder.stdout or holder.stdout.readline() != "ready\n":
            pytest.skip("NOT TESTED: installing the package needs root, and leave to mount an overlay")
        yield Machine(holder, tmp_path / "root")


@pytest.fixture
def package(machine: Machine, tmp_path: Path) -> str:
    """The package of the program under test, as a path on the machine."""
    subprocess.run([CHECKOUT / "systemd/debian/build", os.environ["SWATHE"], tmp_path / "built"], check=True)
    (built,) = (tmp_path / "built").iterdir()
    shutil.copy(built, machine.path("/tmp"))
    return f"/tmp/{built.name}"
