"""The manual's examples run, and the book builds with every link leading somewhere."""

import re
from html.parser import HTMLParser
from pathlib import Path
from urllib.parse import unquote, urlsplit

import matplotlib.pyplot as plt
import pytest

import becdw
import becdw.plots

plt.switch_backend("Agg")
ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
PAGES.remove(ROOT / "docs" / "teaching.md")  # test_teaching.py runs its recipes


def examples(page):
    return re.findall(r"^```python\n(.*?)^```", page.read_text("utf-8"), re.S | re.M)


@pytest.mark.parametrize("page", list(filter(examples, PAGES)), ids=lambda page: page.name)
def test_examples_run(page, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    namespace = {"__name__": "example"}
    for block in examples(page):
        exec(compile(block, page.name, "exec"), namespace)
    plt.close("all")


def test_the_table_of_symbols_names_real_code():
    names = re.findall(r"`becdw\.([\w.]+)", (ROOT / "notebooks" / "symbols.md").read_text("utf-8"))
    assert len(names) > 10
    for name in names:
        found = becdw
        for part in name.split("."):
            assert hasattr(found, part), name
            found = getattr(found, part)


class Page(HTMLParser):
    def __init__(self, path):
        super().__init__()
        self.ids, self.links, self.images, self.assets = {""}, [], [], []
        self.text = path.read_text("utf-8")
        self.feed(self.text)

    def handle_starttag(self, tag, attributes):
        given = dict(attributes)
        self.ids.add(given.get("id"))
        self.links += [given[key] for key in ("href", "src") if given.get(key)]
        self.images += [given] * (tag == "img")
        self.assets += [given.get("src", "")]


@pytest.fixture(scope="module")
def book(site):
    pages = [path for path in site.rglob("*.html") if "_static" not in path.parts]
    return site, {path: Page(path) for path in pages}


def test_every_link_in_the_book_leads_somewhere(book):
    _, pages = book
    for path, page in pages.items():
        assert not any(urlsplit(asset).netloc for asset in page.assets), "the book works offline"
        for link in map(urlsplit, page.links):
            if not link.scheme:
                target = (path.parent / unquote(link.path)).resolve() if link.path else path
                assert target.is_file(), (path.name, link.path)
                if target in pages:
                    assert unquote(link.fragment) in pages[target].ids, (path.name, link.geturl())


def test_the_book_has_the_series_the_reference_and_no_solutions(book):
    site, pages = book
    lessons = sorted((site / "notebooks").glob("[0-9]*.html"))
    assert len(lessons) == len(list(ROOT.glob("notebooks/*.ipynb")))
    assert (site / "searchindex.js").is_file()
    for path in lessons:
        assert 'class="math' in pages[path].text
        assert pages[path].images and all(" " in image["alt"] for image in pages[path].images)
    assert {f"becdw.{name}" for name in becdw.__all__} <= pages[site / "docs" / "api.html"].ids
    assert not list(site.rglob("*solutions*"))


def test_the_reference_renders_the_docstrings_and_lists_only_public_names(book):
    site, pages = book
    api = pages[site / "docs" / "api.html"]
    assert {"becdw.adjoint.SplineObjective", "becdw.course.checking"} <= api.ids
    assert "becdw.Trap.potential" in api.ids and "becdw.Trap.capped_at" not in api.ids
    assert "<strong>half_width</strong> –" in api.text
    for fault in "numpy.dtype", "Return type", "-----", "\\|":
        assert fault not in api.text


def test_each_figure_of_the_paper_has_one_anchor_and_a_caption(book):
    _, pages = book
    text = "".join(page.text for page in pages.values())
    figures = re.findall(r'<figure[^>]* id="fig-(\d)-(\d)">(.*?)</figure>', text, re.S)
    assert sorted(f"{a}.{b}" for a, b, _ in figures) == ["2.1", "2.2", "2.3", "4.1", "4.2"]
    for a, b, content in figures:
        assert "<img" in content and f"Fig. {a}.{b} of the paper" in content


def test_links_that_name_a_figure_land_on_it(book):
    site, pages = book
    in_the_manual = {urlsplit(link).fragment for link in pages[site / "docs" / "paper.html"].links}
    assert {"fig-2-1", "fig-2-2", "fig-2-3", "fig-4-1", "fig-4-2"} <= in_the_manual
    for lesson in "00_start_here", "07_conclusions":
        assert "06_results.html#fig-4-1" in pages[site / "notebooks" / f"{lesson}.html"].links


def test_a_still_is_announced_under_its_heading_and_so_before_its_instructions(book):
    _, pages = book
    sections = [part for page in pages.values() for part in re.split(r"</h\d>", page.text)]
    with_still = [part for part in sections if 'alt="Explorer:' in part and "frames/0" not in part]
    assert len(with_still) >= 6
    for part in with_still:
        assert "is a still picture" in part.partition("</p>")[0]
