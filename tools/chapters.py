"""Which pages of the book are notebooks."""

from pathlib import Path


def is_chapter(path: Path) -> bool:
    return path.suffix == ".md" and "{code-cell}" in path.read_text(encoding="utf-8")
