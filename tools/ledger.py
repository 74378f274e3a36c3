"""Make the ledger from the catalogue of claims and the checks that ran in this build."""

import html
import json
import platform
import re
from collections import Counter
from collections.abc import Container
from functools import cache
from graphlib import CycleError, TopologicalSorter
from importlib.metadata import version
from pathlib import Path
from typing import Any

import yaml
from docutils import nodes
from sphinx.application import Sphinx
from sphinx.errors import ExtensionError
from sphinx.util import logging
from sphinx.util.docutils import SphinxDirective, SphinxRole

from slepkit.verify._claim import EVIDENCE

Record = dict[str, Any]

CATALOGUE = Path(__file__).parents[1] / "book" / "claims.yml"
PAGE, ERRATA = "book/ledger", "book/errata"
PACKAGES = ("slepkit", "numpy", "scipy", "sympy", "mpmath", "ducc0", "matplotlib", "jupyter-book")
TALLY = {
    "reproduced": "hold as printed",
    "corrected": "hold once a misprint is mended",
    "qualified": "hold with a condition",
    "definition": "definitions",
    "redrawn": "figures redrawn",
}


class Pending(nodes.Inline, nodes.Element):
    """A verdict, or with no ``claim`` the tally, to be filled in when every chapter has run."""


@cache
def catalogue() -> list[Record]:
    entries = []
    for heading, claims in yaml.safe_load(CATALOGUE.read_text(encoding="utf-8")).items():
        for name, line in claims.items():
            statement, _, function = line.partition(" | ")
            entries.append(
                {
                    "id": name,
                    "section": heading.split()[0],
                    "heading": heading,
                    "statement": statement,
                    "function": f"slepkit.{function}" if function else None,
                }
            )
    return entries


def _name(claim: str) -> str:
    return re.sub(r"^eq-(\d+)$", r"(\1)", claim).replace("fig-", "Figure ")


def _strength(check: Record) -> tuple[bool, int, bool]:
    return check["page"] == ERRATA, EVIDENCE.index(check["evidence"]), not check["read_from_page"]


def complaints(check: Record, listed: Container[str]) -> list[str]:
    """Say what a reader would miss in the record of one check."""
    unknown = [premise for premise in check["premises"] if premise not in listed]
    found = [f"{check['id']} rests on {premise}, which is not in claims.yml" for premise in unknown]
    if check["evidence"] != "symbolic" and not check["over"]:
        found.append(f"{check['id']} must state its range, with over=...")
    return found


def _refuse_circles(checks: list[Record]) -> None:
    graph: TopologicalSorter[str] = TopologicalSorter()
    for check in checks:
        graph.add(check["id"], *check["premises"])
    try:
        graph.prepare()
    except CycleError as error:
        raise ExtensionError(f"the proofs go in a circle: {', '.join(error.args[1])}") from None


def join(entries: list[Record], checks: list[Record]) -> list[Record]:
    """Give each entry its checks and the findings of the strongest, or say what is amiss."""
    listed, checked = {entry["id"] for entry in entries}, {check["id"] for check in checks}
    if listed - checked:
        raise ExtensionError(f"no chapter checked {', '.join(sorted(listed - checked))}")
    if checked - listed:
        raise ExtensionError(f"claims.yml does not list {', '.join(sorted(checked - listed))}")
    _refuse_circles(checks)
    joined = []
    for entry in entries:
        own = [check for check in checks if check["id"] == entry["id"]]
        own.sort(key=_strength)
        if len({check["verdict"] for check in own}) > 1:
            raise ExtensionError(f"the checks of {entry['id']} give different verdicts")
        strongest = {key: value for key, value in own[0].items() if value != ""}
        joined.append({**entry, **strongest, "checks": own})
    return joined


def _checks(app: Sphinx) -> dict[str, list[Record]]:
    found: dict[str, list[Record]] = vars(app.env).setdefault("claim_checks", {})
    return found


def collected(app: Sphinx) -> list[Record]:
    """Return the ledger: each entry of the catalogue, with the checks that ran in this build."""
    pages = sorted(app.env.found_docs)
    return join(catalogue(), [check for page in pages for check in _checks(app).get(page, [])])


def harvest(app: Sphinx, doctree: nodes.document) -> None:
    """Read the records out of the cells' outputs, and give each check's cell an anchor."""
    page = app.env.docname
    found = _checks(app)[page] = []
    listed = {entry["id"] for entry in catalogue()}
    for cell in doctree.findall(lambda n: isinstance(n, nodes.container) and "cell_index" in n):
        for output in cell.findall(nodes.raw):
            for record in re.findall(r'data-claim="([^"]*)"', output.astext()):
                check = json.loads(html.unescape(record))
                for complaint in complaints(check, listed):
                    logging.getLogger(__name__).warning(complaint, location=page)
                if check["id"].startswith("own-"):  # our own results are not the paper's
                    continue
                anchor = f"check-{check['id']}"
                if not any(earlier["id"] == check["id"] for earlier in found):
                    cell["ids"].append(anchor)
                found.append({**check, "page": page, "anchor": anchor})


def write_tables(app: Sphinx, page: str, source: list[str]) -> None:
    if page != PAGE:
        return
    app.env.note_dependency(str(CATALOGUE))
    tables: dict[str, str] = {}
    for entry in catalogue():
        name = _name(entry["id"])
        link = f" {{py:obj}}`~{entry['function']}`" if entry["function"] else ""
        row = f"| {name} | {entry['statement']}{link} | {{verdict}}`{entry['id']}` |\n"
        tables[entry["heading"]] = tables.get(entry["heading"], "") + row
    for heading, rows in tables.items():
        header = "| Entry | Statement | Verdict |\n|---|---|---|"
        source[0] += f"\n## {heading}\n\n:::{{div}} ledger\n{header}\n{rows}:::\n"


class Verdict(SphinxRole):
    def run(self) -> tuple[list[nodes.Node], list[nodes.system_message]]:
        return [Pending(claim=self.text)], []


class Tally(SphinxDirective):
    def run(self) -> list[nodes.Node]:
        return [Pending(claim=None)]


def _shown_verdict(entry: Record) -> str:
    """We have not seen the paper's figures, and so cannot say that ours reproduce them."""
    return "redrawn" if entry["id"].startswith("fig-") else str(entry["verdict"])


def _tally(entries: list[Record]) -> str:
    counts = Counter(map(_shown_verdict, entries))
    equations = [entry for entry in entries if entry["id"].startswith("eq-")]
    read = sum(entry["read_from_page"] for entry in equations)
    verdicts = (f'<span class="verdict {v}">{counts[v]} {name}</span>' for v, name in TALLY.items())
    lines = [
        f"{len(entries)} statements checked in this build, and all of the paper's results stand",
        " · ".join(verdicts),
        f"All {len(equations)} equations are checked: {read} as the page displays them, "
        f"and the other {len(equations) - read} as restated in code.",
    ]
    return f'<p class="tally">{"<br>".join(lines)}</p>'


def _grounds(check: Record, listed: Container[str]) -> list[str]:
    """Link a proof to the entries that it takes as given, and to the others that it reads."""
    if check["evidence"] != "symbolic":
        return []
    others = [
        c for c in check["read"] if c in listed and c not in (check["id"], *check["premises"])
    ]
    return [
        f"{word} " + ", ".join(f'<a href="#entry-{c}">{_name(c)}</a>' for c in claims)
        for word, claims in (("given", check["premises"]), ("using", others))
        if claims
    ]


def _verdict(app: Sphinx, page: str, entry: Record, listed: Container[str]) -> str:
    verdict, source = _shown_verdict(entry), "page" if entry["read_from_page"] else "code"
    words = "redrawn from the caption" if verdict == "redrawn" else verdict
    data = f'data-verdict="{verdict}" data-evidence="{entry["evidence"]}" data-source="{source}"'
    lines = [f'<span class="verdict {verdict}" id="entry-{entry["id"]}" {data}>{words}</span>']
    for check in entry["checks"]:
        target = f"{app.builder.get_relative_uri(page, check['page'])}#{check['anchor']}"
        notes = [check["over"], "in the errata" * (check["page"] == ERRATA)]
        notes.append("read from the page" * check["read_from_page"])
        if "tolerance" in check:
            notes.append(f"error {check['error']:.0e} ≤ {check['tolerance']:.0e}")
        notes = [*map(html.escape, notes), *_grounds(check, listed)]
        text = "".join(f" · {note}" for note in notes if note)
        lines.append(f'<small><a href="{target}">{check["evidence"]} check</a>{text}</small>')
    sides = (side for side in ("paper", "ours") if side in entry)
    return "".join(lines + [f"<small>{side}: {html.escape(entry[side])}</small>" for side in sides])


def fill_in(app: Sphinx, doctree: nodes.document, page: str) -> None:
    places = list(doctree.findall(Pending))
    entries = {entry["id"]: entry for entry in collected(app)} if places else {}
    for place in places:
        claim = place["claim"]
        text = (
            _verdict(app, page, entries[claim], entries) if claim else _tally([*entries.values()])
        )
        place.replace_self(nodes.raw("", text, format="html"))


def add_filters(app: Sphinx, page: str, *_: Any) -> None:
    if page == PAGE:
        app.add_css_file("ledger.css")
        app.add_js_file("ledger.js", defer="defer")


def versions() -> dict[str, str]:
    return {"python": platform.python_version(), **{name: version(name) for name in PACKAGES}}


def write_json(app: Sphinx, error: Exception | None) -> None:
    if error is None:
        text = json.dumps({"versions": versions(), "claims": collected(app)}, indent=1)
        (app.outdir / "ledger.json").write_text(text, encoding="utf-8")


def setup(app: Sphinx) -> dict[str, Any]:
    app.add_role("verdict", Verdict())
    app.add_directive("tally", Tally)
    app.connect("source-read", write_tables)
    app.connect("doctree-read", harvest)
    app.connect("doctree-resolved", fill_in)
    app.connect("html-page-context", add_filters)
    app.connect("build-finished", write_json)
    return {"parallel_read_safe": False}
