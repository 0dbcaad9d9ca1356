"""The examples in the README and the docs run as written, and print what the pages show.

Each page runs from top to bottom in a fresh folder that holds a copy of examples/. Its `python`
blocks share one namespace. In its `sh` blocks, each line that starts with `apportion` runs, and
must exit with 0, or with the status that a comment such as `# exits with 1` names. Such a line may
end in `> FILE`. `<!-- not run -->` on the line before a block leaves the block out.

A `text` block right after one of these, with no prose between them, is that block's output: the
standard output, and then the standard error of a command that fails. The two are compared word by
word, and `...` stands for any words or lines that are left out.
"""

import io
import re
import shlex
import shutil
from contextlib import redirect_stdout
from pathlib import Path

import pytest

from tests.support import ROOT, run_cli

README, DOCS = ROOT / "README.md", ROOT / "docs"
PAGES = [README, *sorted(DOCS.glob("*.md"))]
BLOCK = re.compile(
    r"^(?P<skip> *<!-- not run -->\n+)?(?P<indent> *)```(?P<language>\w*)\n(?P<body>.*?)^ *```$"
    r"(?:\s+```text\n(?P<shown>.*?)^ *```$)?",
    re.MULTILINE | re.DOTALL,
)

each_page = pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)


def run_commands(script):
    for line in script.replace("\\\n", " ").splitlines():
        if not line.startswith("apportion "):
            continue
        words, target = shlex.split(line, comments=True)[1:], None
        if words[-2:-1] == [">"]:
            words, target = words[:-2], Path(words[-1])
        stated = re.search(r"#.*exits with (\d)", line)
        result = run_cli(*words)
        assert result.code == (int(stated[1]) if stated else 0), f"{line}\n{result.err}"
        if target:
            target.write_text(result.out, encoding="utf-8")
        else:
            print(result.out, result.err if result.code else "")


def shows(shown, output):
    pattern = "".join(
        r"(?:\S+ )*?" if word == "..." else f"{re.escape(word)} " for word in shown.split()
    )
    return re.fullmatch(pattern, "".join(f"{word} " for word in output.split())) is not None


def prose(page):
    return BLOCK.sub("", page.read_text(encoding="utf-8"))


def sections(page):
    """The text under each heading, by the anchor that GitHub gives to that heading."""
    _, *parts = re.split(r"(?m)^#+ (.*)", prose(page))
    anchors = (re.sub(r"[^\w -]", "", heading).lower().replace(" ", "-") for heading in parts[::2])
    return dict(zip(anchors, parts[1::2], strict=True))


def numbers(text):
    return set(re.findall(r"(?<![\w-])\d+(?:[.,]\d+)*", text))


@each_page
def test_examples_run_and_print_what_is_shown(page, tmp_path, monkeypatch):
    shutil.copytree(ROOT / "examples", tmp_path / "examples")
    monkeypatch.chdir(tmp_path)
    text = page.read_text(encoding="utf-8")
    namespace = {"__name__": "__main__"}
    for block in BLOCK.finditer(text):
        if block["skip"] or block["language"] not in ("sh", "python"):
            continue
        body = re.sub(f"(?m)^{block['indent']}", "", block["body"])
        line = text.count("\n", 0, block.start("body"))
        with redirect_stdout(io.StringIO()) as output:
            if block["language"] == "sh":
                run_commands(body)
            else:
                exec(compile("\n" * line + body, page, "exec"), namespace)
        printed = output.getvalue()
        assert shows(block["shown"] or "...", printed), f"{page.name}:{line} prints:\n{printed}"


@pytest.mark.parametrize(
    ("shown", "is_right"),
    [
        ("Served 15 of 24\nBound 17", True),
        ("Served ... of 24\n...", True),
        ("...\nBound 17\n...", True),
        ("Served 14 of 24\n...", False),
        ("Served 1 ...", False),
        ("Served 15 of 24", False),
        ("... Bound 17 ... Served 15 ...", False),
    ],
)
def test_a_wrong_figure_or_an_unmarked_gap_is_caught(shown, is_right):
    assert shows(shown, "Served  15 of 24\nBound   17\n") == is_right


@each_page
def test_links_lead_somewhere(page):
    def is_broken(path, anchor):
        target = page.parent / path if path else page
        return not target.exists() or (anchor and anchor not in sections(target))

    links = re.findall(r"\]\((?!\w+:)([^)#\s]*)#?([^)\s]*)\)", prose(page))
    assert [link for link in links if is_broken(*link)] == []


def test_readme_lists_every_page():
    assert [page.name for page in PAGES[1:] if f"(docs/{page.name})" not in prose(README)] == []


def test_each_figure_in_the_readme_stands_in_the_section_that_it_links_to():
    _, *claims = sections(README)["figures"].split("\n- ")
    assert claims
    for claim in claims:
        links = re.findall(r"\]\((\S+)#(\S+)\)", claim)
        source = " ".join(sections(ROOT / path)[anchor] for path, anchor in links)
        assert numbers(re.sub(r"\]\(\S+\)", "", claim)) <= numbers(source), claim
