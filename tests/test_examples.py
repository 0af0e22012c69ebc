"""Every file in examples/ runs as a script. Those that price something assert their own checks."""

import runpy
from pathlib import Path

import pytest

EXAMPLES = sorted((Path(__file__).parents[1] / "examples").glob("*.py"))


def check_own_barrier(example, printed):
    assert printed.count("All agree within their errors.") == 2
    assert list(example["comparison"].refusals) == ["IntegralEquation"]


def check_spread_curves(example, printed):
    shortest = example["table"].iloc[0]
    assert shortest["Merton"] < 1 and shortest["Zhou"] > 50  # only jumps keep short spreads up
    assert "Briys-de Varenne" in printed and Path("figure.png").stat().st_size


def check_heston_barrier(example, printed):
    """QuantLib's FdHestonBarrierEngine gives 10.119190 on 100 x 200 x 100, and 10.119389 on twice that."""
    extrapolated = 10.119389 + (10.119389 - 10.119190) / 3
    assert example["call"].value == pytest.approx(extrapolated, rel=1e-5)


FURTHER_CHECKS = {
    "own_barrier": check_own_barrier,
    "spread_curves": check_spread_curves,
    "heston_barrier": check_heston_barrier,
}


@pytest.mark.parametrize("path", EXAMPLES, ids=lambda path: path.stem)
def test_the_example_runs(path, tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr("sys.argv", [path.name, "figure.png"])
    example = runpy.run_path(str(path), run_name="__main__")
    printed = capsys.readouterr().out
    assert printed
    if path.stem in FURTHER_CHECKS:
        FURTHER_CHECKS[path.stem](example, printed)
