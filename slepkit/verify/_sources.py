"""Where a check's formulas come from: the book's Markdown, a saved notebook, or a copy.

A kernel cannot see the text of its notebook. So a downloaded notebook carries a copy of the
book's formulas, and its own are read from its file if that can be found. A verdict says which.
"""

import json
import os
import re
import sys
from collections.abc import Iterable, Mapping
from functools import cache
from pathlib import Path
from typing import NamedTuple

Key = int | str

COPY = "<!-- A copy, for a downloaded notebook. -->"  # how each text that one carries begins
CODE = re.compile(r"(?ms)^(`{3,}).*?^\1$|`[^`\n]+`")
# A reader does not see a formula in a comment. A comment of one word is a label, and stays.
COMMENT = re.compile(r"(?m)<!--(?! *[\w.-]+ *-->)(?s:.*?)-->|^%.*")
MATHS = re.compile(r"(?:<!-- *([\w.-]+) *-->\s*)?(?:\$\$(.+?)\$\$|\$([^$]+)\$)", re.DOTALL)


class Formula(NamedTuple):
    page: str
    name: str  # its tag, its label, or else its text
    tex: str
    remark: str = ""  # what a verdict should say of where it came from


class UnreadableError(ValueError):
    """A formula could not be found, parsed or given a value."""


@cache
def formulas(page: str, markdown: str, remark: str = "") -> list[Formula]:
    """Return the formulas that a page shows, displayed or in line, outside its code."""
    found = []
    for label, display, inline in MATHS.findall(COMMENT.sub("", CODE.sub("", markdown))):
        tag = re.search(r"\\tag\{([\w.]+)\}", display)
        untagged = display.replace(tag[0], "") if tag else display or inline
        tex = " ".join(untagged.split())
        found.append(Formula(page, tag[1] if tag else label or f"${tex}$", tex, remark))
    return found


def notebook_text(path: Path, page: str) -> str | None:
    """Return the Markdown of a saved notebook, or None if it is no download of that page."""
    try:
        cells = json.loads(path.read_text(encoding="utf-8"))["cells"]
        code = "".join("".join(c["source"]) for c in cells if c["cell_type"] == "code")
        # On the site a caption belongs to its cell of code, so its formulas are not the page's.
        prose = [
            c for c in cells if c["cell_type"] == "markdown" and "caption" not in c["metadata"]
        ]
    except (OSError, ValueError, LookupError, TypeError):
        return None
    if f'Page.texts["{page}"] = r"""{COPY}' not in code:
        return None
    text = "\n\n".join("".join(cell["source"]) for cell in prose)
    return re.sub(r"(?m)^> ?", "", text)  # the boxes of the site are quotations here


def _notebook_files(page: str) -> list[Path]:
    """Return where the running notebook may be saved, the likeliest first."""
    ipython = sys.modules.get("IPython")
    shell = ipython.get_ipython() if ipython else None
    in_vs_code = getattr(shell, "user_ns", {}).get("__vsc_ipynb_file__", "")
    in_jupyter = os.environ.get("JPY_SESSION_NAME", "")
    # Jupyter may give a path from the server's root, and starts the kernel beside the notebook.
    names = [in_vs_code, in_jupyter, Path(in_jupyter).name, f"{page}.ipynb"]
    return [Path(name).absolute() for name in names if name.endswith(".ipynb")]


def _state(path: Path) -> tuple[int, int] | None:
    """Return what changes when a file is saved."""
    try:
        status = path.stat()
    except OSError:
        return None
    return status.st_mtime_ns, status.st_size


class Book:
    """The formulas of every page, for the checks of one. That one is read again when it is saved.

    ``texts`` is the Markdown by page. If it lacks this page, the book's folder is read instead.
    """

    def __init__(self, page: str, texts: Mapping[str, str]) -> None:
        self._files: list[Path] = []  # where this page's latest text may be
        if page not in texts:
            folder = Path.cwd() if Path(f"{page}.md").exists() else Path.cwd() / "book"
            texts = {path.stem: path.read_text(encoding="utf-8") for path in folder.glob("*.md")}
            self._files = [folder / f"{page}.md"]
        if page not in texts:
            raise FileNotFoundError(f"{page}.md is not in {Path.cwd()}; run from the book's folder")
        if texts[page].startswith(COPY):
            self._files = _notebook_files(page)
        self.page = page
        self._texts = dict(texts)
        self._read()

    def find(self, key: Key) -> list[Formula]:
        """Return the one formula of that name, or for a number also its parts a, b and so on."""
        if self._states != [_state(path) for path in self._files]:
            self._read()
        if key not in self._found:
            self._found[key] = self._search(key)
        return self._found[key]

    def _read(self) -> None:
        self._states = [_state(path) for path in self._files]
        self._found: dict[Key, list[Formula]] = {}
        self._own = self._own_formulas()
        self._all = list(self._own)
        for page, text in self._texts.items():
            remark = "other chapters' formulas from a copy" if text.startswith(COPY) else ""
            self._all += formulas(page, text, remark) if page != self.page else []

    def _own_formulas(self) -> list[Formula]:
        text = self._texts[self.page]
        if not text.startswith(COPY):
            saved = (path.read_text(encoding="utf-8") for path in self._files if path.exists())
            return formulas(self.page, next(saved, text))
        for path in self._files:
            if (saved_text := notebook_text(path, self.page)) is not None:
                return formulas(self.page, saved_text, f"as last saved in {path.name}")
        return formulas(self.page, text, "a copy was checked, not the text of this notebook")

    def _search(self, key: Key) -> list[Formula]:
        if str(key).startswith("$"):
            start = "".join(str(key).split())
            found = {f for f in self._own if f"${f.tex}$".replace(" ", "").startswith(start)}
        else:
            name = re.compile(f"{key}[a-z]?" if isinstance(key, int) else re.escape(key))
            found = {f for f in self._all if name.fullmatch(f.name)}
        expected = len({f.name for f in found}) if isinstance(key, int) else 1
        if not found or len(found) != expected:
            raise UnreadableError(f"{len(found)} formulas answer to ({key}), and one should")
        return sorted(found)


def remarks(read: Iterable[Formula]) -> list[str]:
    """Return what a verdict should say of the formulas that its check read, each thing once."""
    return list(dict.fromkeys(formula.remark for formula in read if formula.remark))
