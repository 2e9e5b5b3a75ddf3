"""Creates a conda-forge environment with py-rattler, for a machine that has no conda.

Usage: create_environment.py CHANNEL PREFIX SPEC...

CONDA_PKGS_DIRS names the folder for the downloads, and CONDA_OVERRIDE_* work as in conda.
"""

import asyncio
import os
import sys
from pathlib import Path

import rattler


async def create(channel: str, prefix: str, specs: list[str]) -> None:
    cache = Path(os.environ["CONDA_PKGS_DIRS"].split(",")[0])
    machine = rattler.VirtualPackage.detect(rattler.VirtualPackageOverrides.from_env())
    packages = await rattler.solve(
        [channel], specs, gateway=rattler.Gateway(cache / "cache"), virtual_packages=machine
    )
    await rattler.install(
        packages, prefix, cache_dir=cache, execute_link_scripts=True, show_progress=False
    )


def leave(status: int) -> None:
    """Skips Python's shutdown, in which py-rattler's threads may still free objects, and crash."""
    sys.stdout.flush()
    sys.stderr.flush()
    os._exit(status)


if __name__ == "__main__":
    try:
        asyncio.run(create(sys.argv[1], sys.argv[2], sys.argv[3:]))
    except Exception as error:  # rattler's errors have no class in common.
        print(f"py-rattler: {error}", file=sys.stderr)
        leave(1)
    leave(0)
