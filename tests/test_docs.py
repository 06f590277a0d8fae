"""The manual's examples run as written."""

import re
import shlex
import shutil
from pathlib import Path

import mujoco
import pytest

ROOT = Path(__file__).parent.parent
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_examples_run_and_links_lead_somewhere(page, run, samples, tmp_path, monkeypatch):
    shutil.copytree(samples, tmp_path / "samples")
    monkeypatch.chdir(tmp_path)
    text = page.read_text(encoding="utf-8")
    exec("\n".join(re.findall(r"```python\n(.*?)```", text, re.DOTALL)), {})
    for block in re.findall(r"```sh\n(.*?)```", text, re.DOTALL):
        for command in re.findall(r"minvo-cad (.*)", block):
            assert run(*shlex.split(command))[0] == 0
    for scene in re.findall(r"```xml\n(.*?)```", text, re.DOTALL):
        (tmp_path / "scene.xml").write_text(scene, encoding="utf-8")
        assert mujoco.MjModel.from_xml_path("scene.xml").nmesh
    for target, section in re.findall(r"\]\((?!https:)([^)#]*)#?([^)]*)", text):
        other = page.parent / target if target else page
        assert other.exists()
        assert not section or section in sections_of(other)


def sections_of(page):
    headings = re.findall(r"^#+ (.*)", page.read_text(encoding="utf-8"), re.MULTILINE)
    return [re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings]


@pytest.mark.parametrize("name", ["analyze.md", "tolerance.md"])
def test_the_output_shown_is_what_the_command_prints(name, run, samples, tmp_path, monkeypatch):
    shutil.copytree(samples, tmp_path / "samples")
    monkeypatch.chdir(tmp_path)
    text = (ROOT / "docs" / name).read_text(encoding="utf-8")
    ((command, shown),) = re.findall(r"minvo-cad (.*)\n```\n\n```text\n([^`]*)", text)
    # Some figures come from a search, whose last digit may differ between machines.
    words, numbers = (parts := re.split(r"(\d+(?:\.\d+)?)", shown))[::2], parts[1::2]
    found = re.search(r"([\d.]+)".join(map(re.escape, words)), run(*shlex.split(command))[1])
    assert list(map(float, found.groups())) == pytest.approx(list(map(float, numbers)), rel=0.02)
