"""Run the notebooks that the site offers, each in an empty folder."""

import re
from pathlib import Path

import nbformat
import pytest
from nbclient import NotebookClient
from nbclient.exceptions import CellExecutionError

SITE = Path(__file__).parents[2] / "_build" / "html"

# What a reader might put in each chapter's cell of parameters.
CHANGES = {
    "idea": "radius, L, high_L = 48, 14, 70",
    "legendre": "lmax_exact, orders_shown = 2, (1, -3)",
    "sheppard-torok": "lmax_exact, lmax_shown = 2, 5",
    "mixed-harmonics": "lmax_exact, harmonics_shown, lmax = 2, [(5, -2)], 8",
    "concentration": "radius, L = 25, 2",
    "spectrum": "L, radii, radius_shown = 7, (10, 140), 100",
    "commuting": "L, radii, radius, m = 9, (15,), 130, -4",
    "error-analysis": "L, m, radii = 30, -3, (10, 120)",
    "proofs": "lmax_exact = 2",
    "errata": "point = '-2/7'",
    "every-digit": "L, radius = 30, 110",
    "explorers": "radii, bandlimits, globe_lmax = [15, 50], [10], 8",
    "fitting": "n, radius, L = 90, 20, 24",
    "monsoon": "month = 'january'",
    "regions": "L, buffer = 45, 2.0",
    "magnetic": "centre = 51, 37",
    "focusing": "aperture, L, waist = 0.7, 18, 0.8",
    "guide": "radius, lat0, lon0, lmax = 30, -20, 179, 16",
    "conventions": "l, m, theta, phi = 4, 2, 2.0, -1.0",
}


def read(name):
    return nbformat.read(SITE / "_sources" / "book" / f"{name}.ipynb", as_version=4)


def run(notebook, folder):
    NotebookClient(notebook, timeout=600, resources={"metadata": {"path": folder}}).execute()


def names_set(code):
    return set(re.findall(r"\w+", " ".join(re.findall(r"(?m)^([\w, ]+) =", code))))


def test_every_notebook_is_listed_here():
    assert {path.stem for path in SITE.glob("_sources/book/*.ipynb")} - {"index"} == set(CHANGES)


@pytest.mark.parametrize("name", CHANGES)
def test_it_is_offered_and_its_text_is_plain_markdown(name):
    assert f"_sources/book/{name}.ipynb" in (SITE / "book" / f"{name}.html").read_text("utf-8")
    text = "\n".join(cell.source for cell in read(name).cells if cell.cell_type == "markdown")
    assert not re.findall(r"\{[\w:-]+\}`|```\{|:::|\.md[)#]", text)


def test_folded_code_stays_folded_and_a_solution_says_what_it_is():
    parameters, *rest = (cell for cell in read("idea").cells if cell.cell_type == "code")
    assert "jupyter" not in parameters.metadata
    assert all(cell.metadata.jupyter.source_hidden for cell in rest if "assert" in cell.source)
    assert "**Solution in code**" in [cell.source for cell in read("idea").cells]


@pytest.mark.parametrize("changed", [False, True], ids=["as published", "changed"])
@pytest.mark.parametrize("name", CHANGES)
def test_it_runs_in_an_empty_folder(name, changed, tmp_path, monkeypatch):
    monkeypatch.setenv("TQDM_DISABLE", "1")  # on a slow machine a bar would count as a warning
    notebook = read(name)
    (parameters,) = (cell for cell in notebook.cells if cell.metadata.get("tags"))
    assert names_set(CHANGES[name]) <= names_set(parameters.source)
    parameters.source += f"\n{CHANGES[name]}" * changed
    if changed:  # so that one run reads the saved text, and the other its copy
        nbformat.write(notebook, tmp_path / f"{name}.ipynb")
    run(notebook, tmp_path)
    outputs = [output for cell in notebook.cells for output in cell.get("outputs", [])]
    assert [output.text for output in outputs if output.get("name") == "stderr"] == []


def test_an_edited_formula_fails_once_it_is_saved_and_until_then_the_verdict_warns(tmp_path):
    notebook = read("errata")
    notebook.cells[0].source = notebook.cells[0].source.replace("$(2m-1)!!$", "$(2m-3)!!$")
    run(notebook, tmp_path)
    first, *_ = (output for cell in notebook.cells for output in cell.get("outputs", []))
    assert re.match("✓ eq-32 .* a copy was checked", first.data["text/plain"])
    nbformat.write(notebook, tmp_path / "errata.ipynb")
    with pytest.raises(CellExecutionError, match="eq-32 does not hold"):
        run(notebook, tmp_path)
