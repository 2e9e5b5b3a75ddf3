"""The installer for a machine with no conda, with a stand-in for py-rattler."""

import sys
from pathlib import Path

import pytest

from harness import shell

SCRIPT = Path(__file__).parents[2] / "cluster" / "create_environment.py"
CRASHES_AT_SHUTDOWN = """
import atexit, os
from unittest.mock import AsyncMock, Mock
atexit.register(os._exit, 139)
VirtualPackage = VirtualPackageOverrides = Gateway = Mock()
solve = AsyncMock()
async def install(packages, prefix, **options):
    os.mkdir(prefix)
"""


@pytest.mark.parametrize(("prefix", "status"), [("made", 0), ("absent/made", 1)])
def test_a_crash_at_shutdown_does_not_change_the_outcome(tmp_path, prefix, status):
    (tmp_path / "rattler.py").write_text(CRASHES_AT_SHUTDOWN)
    env = {"PYTHONPATH": str(tmp_path), "CONDA_PKGS_DIRS": str(tmp_path)}
    command = [sys.executable, SCRIPT, "channel", tmp_path / prefix, "spec"]
    done = shell(*command, status=status, env=env)
    assert (tmp_path / prefix).is_dir() == (status == 0)
    assert ("py-rattler: [Errno 2]" in done.stderr) == (status == 1)
