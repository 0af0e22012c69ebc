"""The wheel is whole, and works outside the checkout from a folder that cannot be written."""

import json
import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

pytest.importorskip("setuptools", minversion="77", reason="building without the network needs setuptools 77")

ROOT = Path(__file__).parents[1]


def run(*arguments, **options):
    done = subprocess.run([sys.executable, *map(str, arguments)], capture_output=True, text=True, **options)
    assert done.returncode == 0, done.stdout + done.stderr
    return done


@pytest.fixture
def installed(tmp_path):
    """Built from a copy, so that the checkout is left clean."""
    source, target = tmp_path / "source", tmp_path / "installed"
    for name in ("pdecredit", "grids"):
        shutil.copytree(ROOT / name, source / name, ignore=shutil.ignore_patterns("__pycache__"))
    for name in ("pyproject.toml", "README.md", "LICENSE"):
        shutil.copy(ROOT / name, source)
    run("-m", "build", "--wheel", "--no-isolation", cwd=source)
    (wheel,) = (source / "dist").glob("*.whl")
    run("-m", "pip", "install", "--no-index", "--no-deps", "--no-compile", "--target", target, wheel)

    folders = [module.parent for module in target.rglob("__init__.py")]
    for folder in folders:
        (folder / "__pycache__").touch()  # root ignores modes, but cannot make a folder where a file is
        folder.chmod(0o555)
    yield target
    for folder in folders:
        folder.chmod(0o755)


def modules(folder):
    return {path.relative_to(folder) for path in (folder / "pdecredit").rglob("*.py")}


def test_the_demo_runs_from_a_read_only_installation(installed, tmp_path):
    assert modules(installed) == modules(ROOT) and (installed / "pdecredit/py.typed").exists()
    home = tmp_path / "home"
    home.mkdir()
    variables = {name: value for name, value in os.environ.items() if not name.startswith(("NUMBA_", "XDG_"))}
    outside = {"cwd": home, "env": variables | {"HOME": str(home), "PYTHONPATH": str(installed)}}

    script = "import pdecredit as pc; print(pc.__file__, pc.files.read_grid('quick').rtol)"
    assert run("-c", script, **outside).stdout.strip() == f"{installed / 'pdecredit/__init__.py'} 0.0001"

    first, second = (run(installed / "bin/pdecredit", "demo", "--json", **outside) for _ in range(2))
    assert "Compiling for the first time" in first.stderr and second.stderr == ""
    for demo in (first, second):  # the reference is from Chebyshev collocation
        assert json.loads(demo.stdout)["price"] == pytest.approx(99.07927264, rel=1e-6)
    assert any(home.rglob("*.nbi")) and not any(installed.rglob("*.nbi"))
