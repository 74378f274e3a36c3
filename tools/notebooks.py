"""Offer each chapter as an .ipynb that stands alone: plain Markdown, and its data inside."""

import base64
import re
from pathlib import Path
from typing import Any

import jupytext
import nbformat
from docutils import nodes
from myst_nb.ext.eval import EvalRoleAny
from nbformat.v4 import new_code_cell, new_markdown_cell
from sphinx.application import Sphinx

from tools.carried_formulas import carrying_code
from tools.chapters import ADMONITION, is_chapter, is_dropdown, is_folded

_FOLDED = {"jupyter": {"source_hidden": True}}
_SUPERSCRIPTS = str.maketrans("-0123456789", "⁻⁰¹²³⁴⁵⁶⁷⁸⁹")


def typeset(text: str) -> str:
    """Write a number as print would: 4.7e-16 becomes 4.7 × 10⁻¹⁶."""
    text = re.sub(
        r"(?<=\d)e([-+]\d+)",
        lambda m: "\xa0×\xa010" + str(int(m[1])).translate(_SUPERSCRIPTS),
        text,
    )
    return re.sub(r"^-", "−", text)


def _values(env: Any, page: str) -> list[str]:
    values: list[str] = vars(env).setdefault("computed_in_prose", {}).setdefault(page, [])
    return values


class Eval(EvalRoleAny):
    """The {eval} role, as plain text that is remembered for the notebook."""

    def run(self) -> tuple[list[nodes.Node], list[nodes.system_message]]:
        result, problems = super().run()
        text = typeset("".join(node.astext() for node in result))
        env = self.document.settings.env
        _values(env, env.docname).append(text)
        return [nodes.Text(text)], problems


def _plain(text: str, values: list[str], folder: Path) -> str:
    """Turn the little MyST that chapters use into Markdown, using up ``values`` in order."""

    def box(match: re.Match[str]) -> str:
        title, body = match["title"], match["body"].strip()
        if is_dropdown(match):
            return f"<details><summary><b>{title}</b></summary>\n\n{body}\n\n</details>"
        # Jupyter would take the marks of a quotation for part of a display that spans lines.
        body = re.sub(r"(?s)\$\$.+?\$\$", lambda display: " ".join(display[0].split()), body)
        return "\n".join(f"> {line}" for line in [f"**{title}**", "", *body.splitlines()])

    def link(match: re.Match[str]) -> str:
        label, page = match.groups()
        return f"[{label}]({page}.ipynb)" if is_chapter(folder / f"{page}.md") else label

    text = re.sub(r"\{eval\}`[^`]+`", lambda _: values.pop(0), text)
    text = ADMONITION.sub(box, text)
    return re.sub(r"\[([^\[\]]+)\]\(([\w-]+)\.md\)", link, text)


def _unpacking_code(files: list[Path], folder: Path) -> str:
    lines = ["# The files that this chapter reads. Any that exist already are left alone."]
    lines += ["import base64", "import pathlib", "", "for name, content in {"]
    for file in files:
        content = base64.b64encode(file.read_bytes()).decode()
        lines.append(f'    "{file.relative_to(folder).as_posix()}": "{content}",')
    lines += [
        "}.items():",
        "    if not pathlib.Path(name).exists():",
        "        pathlib.Path(name).parent.mkdir(exist_ok=True)",
        "        pathlib.Path(name).write_bytes(base64.b64decode(content))",
    ]
    return "\n".join(lines)


def standalone(chapter: Path, values: list[str]) -> Any:
    """Return the chapter as a notebook. ``values`` are the results of its {eval} roles."""
    source, folder, values = jupytext.read(chapter), chapter.parent, list(values)
    code = "\n".join(cell.source for cell in source.cells if cell.cell_type == "code")
    files = sorted({folder / name for name in re.findall(r'"((?:data|explorers)/[\w.]+)"', code)})
    cells = []
    for cell in source.cells:
        if cell.cell_type == "markdown":
            cells.append(new_markdown_cell(_plain(cell.source, values, folder)))
            continue
        tags = cell.metadata.get("tags", [])
        parameters = "parameters" in tags
        metadata = {"tags": ["parameters"] * parameters, **(_FOLDED if is_folded(cell) else {})}
        if "solution" in tags:
            cells.append(new_markdown_cell("**Solution in code**"))
        cells.append(new_code_cell(cell.source, metadata=metadata))
        if parameters:
            note = "*Numbers in the text and captions are for the parameters as published.*"
            cells.append(new_markdown_cell(note))
            carried = [_unpacking_code(files, folder)] if files else []
            carried += [carrying_code(chapter)] if "Page(" in code else []
            cells += [new_code_cell(text, metadata=_FOLDED) for text in carried]
        if caption := cell.metadata.get("mystnb", {}).get("figure", {}).get("caption"):
            cells.append(new_markdown_cell(caption, metadata={"caption": True}))
    return nbformat.v4.new_notebook(
        cells=cells, metadata={"kernelspec": source.metadata.kernelspec}
    )


def _has_notebook(app: Sphinx, page: str) -> bool:
    return page != app.config.root_doc and "kernelspec" in app.env.metadata.get(page, {})


def offer(app: Sphinx, page: str, template: str, context: dict[str, Any], doctree: Any) -> None:
    if _has_notebook(app, page):
        context["ipynb_source"] = f"{page}.ipynb"


def write(app: Sphinx, error: Exception | None) -> None:
    """Write the notebooks last, over the raw MyST ones that the theme copies for Binder."""
    for page in app.env.found_docs:
        if error is None and _has_notebook(app, page):
            notebook = standalone(Path(app.env.doc2path(page)), _values(app.env, page))
            nbformat.write(notebook, app.outdir / "_sources" / f"{page}.ipynb")


def setup(app: Sphinx) -> dict[str, Any]:
    app.add_role("eval", Eval(), override=True)
    app.connect("env-purge-doc", lambda app, env, page: _values(env, page).clear())
    app.connect("html-page-context", offer)
    app.connect("build-finished", write)
    return {"parallel_read_safe": False}
