"""Remake the README's picture from the front page's figure: python -m tools.readme_picture"""

import contextlib
import io
from pathlib import Path
from unittest.mock import patch

import jupytext
import matplotlib.pyplot as plt
from PIL import Image

ROOT = Path(__file__).parents[1]
PICTURE = ROOT / ".github" / "globes.png"
DOTS_PER_INCH = 110  # about as wide as GitHub shows a README
COLOURS = 128  # enough for the shading, in far fewer bytes


def main() -> None:
    cells = jupytext.read(ROOT / "book" / "index.md").cells
    (code,) = (cell.source for cell in cells if cell.cell_type == "code")
    plt.switch_backend("Agg")
    with contextlib.chdir(ROOT / "book"), patch("matplotlib.pyplot.show"):
        exec(code, {})
    drawn = io.BytesIO()
    plt.savefig(drawn, dpi=DOTS_PER_INCH)
    picture = Image.open(drawn).convert("RGB").quantize(COLOURS)
    picture.save(PICTURE, optimize=True)


if __name__ == "__main__":
    main()
