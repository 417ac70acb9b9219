"""The commands that the manual gives, and the means to run them as a reader would."""

import html
import os
import re
import shutil
import subprocess
from contextlib import contextmanager
from pathlib import Path

import pytest

CLONE = Path(__file__).resolve().parents[2]
PAGES = {
    path.relative_to(CLONE).as_posix(): path.read_text("utf-8")
    for path in sorted([CLONE / "README.md", *CLONE.glob("docs/*.md")])
    + sorted(CLONE.glob("resources/help/*.html"))
}
_BLOCK = re.compile(r"^ *```(\w*)\n(.*?)^ *```$", flags=re.M | re.S)
# A word in lower case with something after it, or a file of the scripts' folders on its own.
_COMMAND = re.compile(r"(\w+=\S+ )*[a-z./][\w./-]* .+|(scripts|\.ci)/[\w-]+")
# Texts that have the shape of a command: a line of Python, values of a field, and a typed name.
_NO_COMMANDS = {
    "from support.x import …",
    "near miss",
    "one-way trap",
    "unjoined crossing",
    "landstr rugg",
}


def blocks_in(text):
    """Return the language and the code of each fenced block of a page."""
    return _BLOCK.findall(text)


def commands_in(text):
    """Return a page's commands, in blocks and inline, without comments and [OPTIONAL] arguments."""
    blocks = [code for language, code in blocks_in(text) if language == "sh"]
    blocks += [html.unescape(code) for code in re.findall(r"<pre>(.*?)</pre>", text, flags=re.S)]
    lines = [line for code in blocks for line in code.replace("\\\n", " ").splitlines()]
    prose = _BLOCK.sub("", text)
    spans = re.findall(r"`([^`]+)`", prose)
    spans += [html.unescape(span) for span in re.findall(r"<(?:code|tt)>([^<]+)</", prose)]
    spans = [" ".join(span.split()) for span in spans]
    lines += [span for span in spans if _COMMAND.fullmatch(span) and span not in _NO_COMMANDS]
    commands = (" ".join(re.sub(r"(^| )#.*| \[[A-Z ]+\]", "", line).split()) for line in lines)
    return [command for command in commands if command]


# Each command, with a page that gives it.
COMMANDS = {command: page for page, text in PAGES.items() for command in commands_in(text)}


def matching(pattern):
    found = [command for command in COMMANDS if re.fullmatch(pattern, command)]
    assert found, f"No page gives a command like {pattern}"
    return found


def runs(pattern):
    """Give a test, as `command`, each of the manual's commands that matches."""
    return pytest.mark.parametrize("command", matching(pattern), ids=lambda command: command[:70])


def runs_in_turn(pattern):
    """Give a test, as the list `commands`, all the manual's commands that match."""
    return pytest.mark.parametrize("commands", [matching(pattern)], ids=["in turn"])


def commands_run_by(tests):
    """Return the commands that `runs` and `runs_in_turn` give to these test functions."""
    found = set()
    for test in tests:
        for mark in getattr(test, "pytestmark", []):
            if mark.name == "parametrize" and mark.args[0] == "command":
                found.update(mark.args[1])
            elif mark.name == "parametrize" and mark.args[0] == "commands":
                found.update(*mark.args[1])
    return found


def shell(command, folder, **variables):
    """Run a command line in a folder, check that it succeeds, and return its standard output."""
    done = subprocess.run(
        ["bash", "-c", command],
        cwd=folder,
        env=os.environ | variables,
        stdin=subprocess.DEVNULL,
        capture_output=True,
        text=True,
        timeout=3600,
        check=False,
    )
    assert done.returncode == 0, done.stdout + done.stderr
    return done.stdout


@contextmanager
def copy_of_clone(folder):
    """Give a copy of the clone as it is now, into which commands may write."""
    leftovers = shutil.ignore_patterns(".git", ".*_cache", "__pycache__", "dist", "demo-output")
    copy = shutil.copytree(CLONE, folder / "clone", ignore=leftovers)
    yield copy
    # The scripts keep a link to each clone in their cache.
    link = Path(shell("source scripts/lib/common.sh && import_folder", copy).strip())
    (link / "dissimilar_routes").unlink()
    link.rmdir()
