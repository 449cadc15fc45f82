"""Every `sh` and `python` block of the manual runs, and every link leads somewhere."""

import os
import re
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

from service.settings import Settings
from tests.processes import ROOT, clean_environment

PAGES = {page.name: page for page in (ROOT / "README.md", *sorted(ROOT.glob("docs/*.md")))}
BLOCK = re.compile(r"^```(\w*)\n(.*?)^```", re.MULTILINE | re.DOTALL)
CLOCK_TIME = re.compile(r'(?<=_at":")[^"]+')


def text_of(page):
    return page.read_text(encoding="utf-8")


def run_blocks(page, url, directory):
    """The shell blocks as one script, then the Python blocks as another. Returns what they print."""
    shutil.copytree(ROOT / "examples", directory / "examples")
    blocks = BLOCK.findall(text_of(page).replace("http://127.0.0.1:8000", url))
    env = clean_environment(PATH=f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}")
    output = ""
    for language, runner in (("sh", ["bash", "-eo", "pipefail"]), ("python", [sys.executable])):
        if script := "\n".join(code for kind, code in blocks if kind == language):
            result = subprocess.run(
                [*runner, "-c", script], cwd=directory, env=env, capture_output=True, text=True
            )
            assert result.returncode == 0, result.stdout + result.stderr
            output += result.stdout
    return output


@pytest.mark.parametrize(
    "name",
    [
        pytest.param(name, marks=() if name == "README.md" else pytest.mark.slow)
        for name, page in PAGES.items()
        if re.search("```(sh|py)", text_of(page))
    ],
)
def test_the_snippets_run_and_give_the_replies_shown(serve, tmp_path, name):
    output = run_blocks(PAGES[name], serve().url, tmp_path)
    # A reply is shown as the service writes it, without spaces, though broken into lines.
    shown = [code for kind, code in BLOCK.findall(text_of(PAGES[name])) if re.match(r'\{"\w+":\S', code)]
    for reply in shown:
        assert CLOCK_TIME.sub("", re.sub(r"\n\s*", "", reply)) in CLOCK_TIME.sub("", output)
    if name == "README.md":
        assert ('"acknowledged":true' in output, "Feasible." in output, "ALARM 1 at east" in output) == (
            True,
        ) * 3
    # curl exits with 0 on a refusal too.
    assert output.count('"about:blank"') == "".join(shown).count('"about:blank"')


@pytest.mark.parametrize("name", PAGES)
def test_links_lead_to_files_and_headings_that_exist(name):
    page = PAGES[name]
    for link in re.findall(r"\]\((?!https?:)([^)\s]+)\)", BLOCK.sub("", text_of(page))):
        path, _, anchor = link.partition("#")
        target = page.parent / path if path else page
        assert target.exists(), link
        if anchor:
            headings = re.findall(r"^#+ (.+)", text_of(target).lower(), re.MULTILINE)
            assert anchor in [re.sub(r"[^\w\- ]", "", each).replace(" ", "-") for each in headings], link


def test_the_readme_lists_every_page():
    assert [name for name in list(PAGES)[1:] if f"(docs/{name})" not in text_of(PAGES["README.md"])] == []


def test_every_setting_is_documented():
    manual = text_of(PAGES["operations.md"])
    spellings = {
        name: (f"--{name.replace('_', '-')}", f"LSCD_{name.upper()}") for name in Settings.model_fields
    }
    assert [name for name, forms in spellings.items() if not any(form in manual for form in forms)] == []
