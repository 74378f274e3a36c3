import re
import subprocess
from pathlib import Path

from tools import readme_picture
from tools.reproduction import commit

ROOT = Path(__file__).parents[2]


def test_the_commit_is_named_only_for_a_clone_and_changes_are_admitted(tmp_path):
    def git(*arguments):
        identity = ["-c", "user.name=test", "-c", "user.email=test@example.org"]
        return subprocess.check_output(["git", *identity, *arguments], cwd=tmp_path, text=True)

    assert commit(tmp_path).startswith("unknown")
    git("init", "-q")
    git("commit", "-q", "--allow-empty", "--no-gpg-sign", "-m", "Begin")
    name = git("rev-parse", "HEAD").strip()
    assert commit(tmp_path) == name
    (tmp_path / "unpacked").mkdir()
    (tmp_path / "unpacked" / "page.md").write_text("new")
    assert commit(tmp_path) == f"{name}, with changes that are not committed"
    assert commit(tmp_path / "unpacked").startswith("unknown")


def test_the_readme_has_one_small_picture_that_the_script_makes(tmp_path, monkeypatch):
    (shown,) = re.findall(r"!\[.+\]\((.+)\)", (ROOT / "README.md").read_text("utf-8"))
    assert ROOT / shown == readme_picture.PICTURE
    monkeypatch.setattr(readme_picture, "PICTURE", tmp_path / "new.png")
    with readme_picture.plt.rc_context():
        readme_picture.main()
    for picture in ROOT / shown, tmp_path / "new.png":
        assert 10_000 < picture.stat().st_size < 100_000
