"""The example notebook, run cell by cell."""

import ast
import json
import tempfile

import pytest
from support import EXAMPLES

import fragcat

NOTEBOOK = json.loads((EXAMPLES / "town.ipynb").read_text(encoding="utf-8"))
CODE = [cell for cell in NOTEBOOK["cells"] if cell["cell_type"] == "code"]


def shown_by(cell, names):
    """Run a cell, and give what Jupyter would show: its last expression."""
    tree = ast.parse("".join(cell["source"]))
    last = tree.body.pop().value if isinstance(tree.body[-1], ast.Expr) else ast.Constant(None, lineno=1, col_offset=0)
    exec(compile(tree, cell["id"], "exec"), names)
    return eval(compile(ast.Expression(last), cell["id"], "eval"), names)


def test_its_outputs_are_cleared():
    assert [(cell["outputs"], cell["execution_count"]) for cell in CODE] == [([], None)] * 6


@pytest.mark.slow
def test_it_reaches_a_plot_and_the_loss_of_the_separate_steps_and_leaves_no_file(tmp_path, monkeypatch):
    empty = tmp_path / "empty"
    empty.mkdir()
    monkeypatch.chdir(empty)
    monkeypatch.setattr(tempfile, "tempdir", str(empty))
    names = {}
    shown = [shown_by(cell, names) for cell in CODE]
    plots = [each._repr_mimebundle_() for each in shown if hasattr(each, "_repr_mimebundle_")]
    assert ["vega" in plot["text/html"] for plot in plots] == [True, True]
    assert list(empty.iterdir()) == []

    names["town"].to_csv("town.csv", index=False)
    fragcat.classify("town.csv", country="ESP", out="exposure.csv")
    fragcat.model("exposure.csv", country="ESP", combine="consensus", out="model")
    by_files = fragcat.risk_scenario(exposure="exposure.csv", fragility="model", ground_motion="PGA=0.25")
    assert 0 < names["loss"] < names["town"]["value_EUR"].sum()
    assert names["loss"] == pytest.approx(by_files["loss"], rel=1e-9)
    assert names["run"].assets["loss"].sum() == pytest.approx(by_files["loss"], rel=1e-5)
