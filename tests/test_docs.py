"""The code in the manual runs, and its links lead somewhere."""

import re
from pathlib import Path

import pytest

from geoconn_app.engine import recipes
from geoconn_app.engine.progress import Progress

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]


def blocks(language):
    pattern = re.compile(rf"```{language}\n(.*?)```", re.DOTALL)
    return [pytest.param(code, id=page.name) for page in PAGES for code in pattern.findall(page.read_text("utf-8"))]


@pytest.mark.parametrize("code", blocks("python"))
def test_python_runs(code, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    names = {"__name__": __name__}
    exec(code, names)
    assert list(tmp_path.iterdir()) or "ALGORITHM" in names


@pytest.mark.parametrize("code", blocks("toml"))
def test_recipes_run(code, tmp_path):
    (tmp_path / "steps.toml").write_text(code, "utf-8")
    assert recipes.run_recipe(recipes.read_recipe(tmp_path / "steps.toml"), Progress())[-1].provenance


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_exist(page):
    targets = re.findall(r"\]\(([^)#]+)", page.read_text("utf-8"))
    assert [target for target in targets if not (page.parent / target).exists()] == []
