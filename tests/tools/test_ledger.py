import pytest
from sphinx.errors import ExtensionError

from tools.ledger import catalogue, join


def check(name, evidence="exact", verdict="reproduced"):
    return {"id": name, "verdict": verdict, "evidence": evidence, "page": "book/a", "paper": ""}


def test_the_catalogue_lists_every_equation_and_figure_once():
    names = [entry["id"] for entry in catalogue()]
    assert len(names) == len(set(names))
    assert [n for n in names if n.startswith("eq-")] == [f"eq-{n}" for n in range(1, 109)]
    assert [n for n in names if n.startswith("fig-")] == [f"fig-{n}" for n in range(1, 9)]


def test_the_strongest_check_gives_the_grade():
    (entry,) = join([{"id": "a"}], [check("a", "numerical"), check("a", "symbolic")])
    assert (entry["evidence"], len(entry["checks"])) == ("symbolic", 2)


@pytest.mark.parametrize(
    ("checks", "message"),
    [
        ([], "no chapter checked a"),
        ([check("a"), check("b")], "does not list b"),
        ([check("a"), check("a", verdict="corrected")], "different verdicts"),
    ],
)
def test_a_gap_in_the_ledger_stops_the_build(checks, message):
    with pytest.raises(ExtensionError, match=message):
        join([{"id": "a"}], checks)
