"""The README and docs/ are run, so that they stay true."""

import os
import re
import shutil
import signal
import subprocess
from contextlib import suppress

import pytest
from support.build import ROOT
from support.peers import PATH, cli, free_port, need

import srpolicy_yang as sp
from srpolicy_yang.cli.main import srpolicy
from srpolicy_yang.gateway.settings import read_settings

PAGES = [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md"))]


def blocks(page, language):
    return re.findall(rf"^```{language}\n(.*?)^```", page.read_text(), re.DOTALL | re.MULTILINE)


@pytest.mark.parametrize(
    "page", [page for page in PAGES if blocks(page, "console")], ids=lambda page: page.name
)
def test_console_blocks(page, tmp_path):
    """A page is one shell session. "..." stands for any lines."""
    port, peer_port = str(free_port()), str(free_port())
    session = "".join(blocks(page, "console")).replace("8300", port)
    need(*(tool for tool in ("yanglint", "ssh", "ssh-keygen") if f"$ {tool} " in session))
    for folder in ("examples", "netconf"):
        shutil.copytree(
            ROOT / folder, tmp_path / folder, ignore=shutil.ignore_patterns("state", "nms*")
        )
    settings = tmp_path / "examples/gateway.toml"
    settings.write_text(settings.read_text().replace("8300", port).replace("1790", peer_port))
    steps = re.findall(r"^\$ (.*)\n((?:(?!\$ ).*\n)*)", session, re.MULTILINE)
    script = "".join(f"{command}\necho @@\n" for command, _ in steps) + "wait"
    streams = {"stdin": subprocess.DEVNULL, "stdout": subprocess.PIPE, "stderr": subprocess.STDOUT}
    shell = subprocess.Popen(
        ["bash", "-c", script],
        cwd=tmp_path,
        env=os.environ | {"PATH": PATH},
        start_new_session=True,
        **streams,
    )
    try:
        printed = shell.communicate(timeout=180)[0].decode().split("@@\n")
    finally:
        with suppress(ProcessLookupError):
            os.killpg(shell.pid, signal.SIGKILL)
    for (command, expected), actual in zip(steps, printed[:-1], strict=True):
        pattern = re.escape(expected).replace(re.escape("...\n"), r"(?:.*\n)*")
        assert re.fullmatch(pattern, actual), f"{command}\n{actual}"


@pytest.mark.parametrize(
    "code",
    [block for page in PAGES for block in blocks(page, "python")],
    ids=lambda code: len(code),
)
def test_python_blocks(code, monkeypatch):
    monkeypatch.chdir(ROOT)
    assert "\nassert " in code
    exec(code, {})


def test_the_intent_shown_is_valid():
    (text,) = blocks(ROOT / "docs/intent.md", "yaml")
    assert sp.loads(text).problems == ()


def test_the_settings_shown_are_valid_and_are_the_defaults(tmp_path):
    text = "".join(blocks(ROOT / f"docs/{page}.md", "toml")[0] for page in ("gateway", "bgp"))
    needed = [line for line in text.splitlines() if line.startswith("[") or "# example" in line]
    optional = re.sub(r"(?m)^# (?!plaintext|password-hash)", "", text)
    found = []
    for variant in (text, "\n".join(needed), optional):
        (tmp_path / "s.toml").write_text(variant)
        found.append(re.sub(r"0x\w+", "", repr(read_settings(tmp_path / "s.toml"))))
    assert found[0] == found[1] != found[2]


def test_every_command_export_and_page_is_named():
    commands, library = (
        (ROOT / "docs" / name).read_text() for name in ("commands.md", "library.md")
    )
    assert [name for name in srpolicy.commands if f"`{name}" not in commands] == []
    assert [name for name in sp.__all__ if f"`{name}`" not in library] == []
    assert [
        page.name for page in PAGES[1:] if f"(docs/{page.name})" not in PAGES[0].read_text()
    ] == []
    assert cli("--help").returncode == 0


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    for target, anchor in re.findall(r"\]\(([^)#]*)#?([^)]*)\)", page.read_text()):
        headings = re.findall(r"(?m)^#+ (.*)", (page.parent / (target or page.name)).read_text())
        assert anchor in ["", *(heading.lower().replace(" ", "-") for heading in headings)]
