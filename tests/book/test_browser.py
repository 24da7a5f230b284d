"""The built book in Chromium, from a server on loopback and from file://, with no network."""

import functools
import http.server
import os
import re
import shutil
import threading
from pathlib import Path
from urllib.parse import unquote, urlsplit
from urllib.request import url2pathname

import nbformat
import pandas as pd
import pytest
from bs4 import BeautifulSoup
from matplotlib.figure import Figure
from playwright.sync_api import expect, sync_playwright

from pinchlib.companion.explorer import Explorer
from pinchlib.companion.parameters import PARAMETERS
from pinchlib.companion.script import as_script

from ..helpers import DIAGRAM, NOTEBOOKS, ROOT, book_builder, downloads

pytestmark = pytest.mark.slow
CHAPTERS = [f"notebooks/{path.stem}.html" for path in NOTEBOOKS]
PAGES = CHAPTERS + [f"book/{path.stem}.html" for path in sorted(ROOT.glob("book/*.md"))]
REPOSITORY = "https://github.com/OWNER/NAME"  # Only ever the text of a link.
QUIET = ["--disable-background-networking", "--disable-component-update", "--disable-quic"]
PROSE = """() => {
    const copy = document.querySelector('article.bd-article').cloneNode(true);
    copy.querySelectorAll('pre, code, .sig, mjx-container, script').forEach(node => node.remove());
    return copy.textContent;
}"""
TOO_WIDE = "all => all.filter(e => e.scrollWidth > e.clientWidth + 1).map(e => e.innerText)"
# For each line of code: where each of its rows starts, and what stands before the later ones.
ROWS = """all => all.map(line => {
    const starts = new Map(), letter = new Range();
    const texts = document.createTreeWalker(line, NodeFilter.SHOW_TEXT);
    while (texts.nextNode()) for (const {index} of texts.currentNode.data.matchAll(/\\S/g)) {
        letter.setStart(texts.currentNode, index);
        letter.setEnd(texts.currentNode, index + 1);
        const {top, left} = letter.getBoundingClientRect();
        if (![...starts.keys()].some(y => Math.abs(y - top) < 6)) starts.set(top, left);
    }
    return [[...starts.values()], getComputedStyle(line, '::before').content];
})"""
GAPS = """rows => rows.flatMap(row => {
    const boxes = [...row.querySelectorAll('small')].map(small => {
        const text = new Range();
        text.selectNodeContents(small);
        return text.getBoundingClientRect();
    });
    return boxes.slice(1).map((box, i) => box.left - boxes[i].right);
})"""


@pytest.fixture(scope="module")
def html(tmp_path_factory):
    folder = tmp_path_factory.mktemp("le livre é") / "html"
    book_builder().build(ROOT, folder, [], REPOSITORY, "trunk")
    return folder


@pytest.fixture(scope="module")
def browser():
    program = (
        os.environ.get("CHROMIUM") or shutil.which("chromium") or shutil.which("chromium-browser")
    )
    if not program:
        (pytest.fail if os.environ.get("CI") else pytest.skip)("Chromium is not installed.")
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=program, args=QUIET)


@pytest.fixture(scope="module", params=["server, desktop", "file, dark phone"])
def reader(request, html):
    """Where the book is, and on what it is read."""
    if request.param.startswith("file"):
        yield html.as_uri(), {"viewport": {"width": 375, "height": 740}, "color_scheme": "dark"}
        return
    handler = functools.partial(http.server.SimpleHTTPRequestHandler, directory=html)
    with http.server.ThreadingHTTPServer(("127.0.0.1", 0), handler) as server:
        threading.Thread(target=server.serve_forever, daemon=True).start()
        yield f"http://127.0.0.1:{server.server_port}", {"color_scheme": "light"}
        server.shutdown()


@pytest.fixture
def visit(browser, reader):
    """Opens a page. A console error, or a request that leaves the book, fails the test."""
    base, device = reader
    page, problems = browser.new_page(**device), []
    page.on("console", lambda message: message.type == "error" and problems.append(message.text))
    page.on("pageerror", lambda error: problems.append(str(error)))
    page.route(
        lambda url: not url.startswith(base),
        lambda route: (problems.append(route.request.url), route.abort()),
    )

    def open_page(name):
        page.goto(f"{base}/{name}")
        page.evaluate("() => window.MathJax?.startup?.promise.then(() => null)")
        return page

    yield open_page
    page.close()
    assert not problems


@pytest.mark.parametrize("name", PAGES)
def test_a_page_renders(visit, reader, name):
    page = visit(name)
    assert page.locator("article .math").count() == page.locator("article mjx-container").count()
    assert not page.locator("mjx-merror").count()
    assert not re.findall(r"\\[a-zA-Z(\[]+|\$|\{\w+\}`|\*\*\w|\]\(|## ", page.evaluate(PROSE))
    images = "[...document.querySelectorAll('article img')]"
    assert page.evaluate(f"{images}.every(i => i.naturalWidth > 0 && i.alt.length > 20)")
    assert page.evaluate(f"{images}.every(i => i.closest('figure').querySelector('figcaption'))")
    page.evaluate("document.querySelectorAll('article details').forEach(one => one.open = true)")
    assert page.evaluate("document.documentElement.scrollWidth <= innerWidth")
    assert not page.locator("article pre, article dl.py, article .sig").evaluate_all(TOO_WIDE)
    assert not page.locator("article div.math, article div.math > mjx-container").evaluate_all(
        TOO_WIDE
    )
    page.evaluate("() => new Promise(done => requestAnimationFrame(() => setTimeout(done)))")
    assert not page.locator("article :not(.scrolls):has(> table)").evaluate_all(TOO_WIDE)
    assert page.evaluate("document.documentElement.dataset.theme") == reader[1]["color_scheme"]


@pytest.mark.parametrize("name", CHAPTERS[:4] + CHAPTERS[10:])
def test_a_slider_changes_the_picture(visit, name):
    explorer = visit(name).locator("figure.explorer")
    slider, picture = explorer.get_by_role("slider"), explorer.locator("img:visible")
    slider.press("Home")
    first, sources = picture.screenshot(), {picture.get_attribute("src")}
    for _ in range(int(slider.get_attribute("max"))):
        slider.press("ArrowRight")
        sources.add(picture.get_attribute("src"))
    assert len(sources) == explorer.locator("img").count() > 5
    assert picture.screenshot() != first


def test_a_phone_shows_whole_ranges_and_says_which_tables_scroll(visit, reader):
    assert not visit("book/parameters.html").locator("#parameters > div").evaluate_all(TOO_WIDE)
    signs = "all => all.map(e => getComputedStyle(e, '::before').content).join()"
    shown = visit(CHAPTERS[3]).locator("article .numbers").evaluate_all(signs)
    assert ("Scroll sideways" in shown) == ("viewport" in reader[1])


def test_the_rest_of_a_long_line_hangs_behind_an_arrow_and_is_copied_whole(html, visit):
    page = visit(CHAPTERS[3])
    page.set_viewport_size({"width": 390, "height": 740})
    page.evaluate("document.querySelectorAll('article details').forEach(one => one.open = true)")
    lines = page.locator(".cell_input .code-line").evaluate_all(ROWS)
    wrapped = [(starts, mark) for starts, mark in lines if len(starts) > 1]
    assert len(wrapped) > 50
    assert all(min(starts[1:]) > starts[0] + 10 and "↳" in mark for starts, mark in wrapped)

    select = "all => all.map(e => (getSelection().selectAllChildren(e), `${getSelection()}`))"
    selected = page.locator(".cell_input pre").evaluate_all(select)
    written = parsed(html / CHAPTERS[3]).select(".cell_input pre")
    assert [text.strip() for text in selected] == [code.text.strip() for code in written]


@pytest.mark.parametrize("name", CHAPTERS[6:])
def test_four_corners_fit_a_phone_with_gaps_between_their_intervals(visit, name):
    page = visit(name)
    page.set_viewport_size({"width": 390, "height": 740})
    assert min(page.locator(".numbers tbody tr").evaluate_all(GAPS)) > 11
    four = page.locator(".numbers:has(th:empty + th small):not(:has(th:nth-child(6)))")
    assert four.count() and not four.evaluate_all(TOO_WIDE)


def test_a_sliders_reading_stays_beside_its_label(browser):
    readings = {"A long label for a reading (dB)": 1.234, "Another of them (Gbit/s)": 5.678}
    explorer = Explorer(lambda _: (Figure((1, 1)), readings), "Step", [0], "", "")
    with browser.new_page() as page:
        page.set_content(f"<p>{explorer.readout.value}</p>")
        first_row = """(p, width) => {
            p.style.width = `${width}px`;
            return [...p.querySelectorAll('b')].map(value => {
                const label = new Range();
                label.selectNode(value.previousSibling);
                return value.getBoundingClientRect().top - label.getBoundingClientRect().top;
            });
        }"""
        for width in range(300, 600, 10):
            assert max(page.locator("p").evaluate(first_row, width)) < 5, width


def test_only_a_chapters_figures_have_numbers_and_each_chapter_says_what_to_install(html):
    assert not any(parsed(html / name).select(".caption-number") for name in PAGES[13:])
    assert all(parsed(html / name).select('article a[href$="#install"]') for name in CHAPTERS)


def test_search_finds_a_chapter(visit):
    results = visit("search.html?q=coherence").locator("#search-results")
    expect(results).to_contain_text("The OFDM frame", timeout=20_000)


@pytest.mark.parametrize(
    ("query", "start"),
    [
        ("CSI", "CSI"),
        ("channel state information", "CSI"),
        ("feed_x_m", "feed_x_m"),
        ("waterfilling", "Water-filling"),
        ("water filling", "Water-filling"),
        ("equalizer", "Equaliser"),
        ("tdma", "TDMA"),  # Also a function,
        ("cyclic prefix", "Cyclic prefix"),  # and a heading.
    ],
)
def test_search_leads_first_to_the_definition(visit, query, start):
    page = visit(f"search.html?q={query}")
    page.locator("#search-results li a").first.click()
    expect(page.locator("tr:target")).to_be_in_viewport()
    assert page.locator("tr:target").inner_text().strip().startswith(start)


def test_each_parameter_has_an_entry_and_each_term_leads_to_its_section(html):
    rows = parsed(html / "book/parameters.html").select("tr[id^=parameter-]")
    assert [row.code.text for row in rows] == list(PARAMETERS)
    rows = parsed(html / "book/glossary.html").select("article tbody tr")
    assert all(row["id"].startswith("term-") for row in rows)
    for row in rows:
        for link in row.select("a:not([href*='#'])"):  # The chapter's opening must explain it.
            title = parsed((html / "book" / link["href"]).resolve()).select_one("article h1")
            opening = " ".join(p.text for p in title.find_next_siblings("p"))
            assert row.td.text.split()[0].lower() in opening.lower(), row.td.text


def test_each_verdict_links_to_its_card(html):
    page = parsed(html / CHAPTERS[7])
    links = page.select(".numbers td a")
    assert len(links) == len(page.select(".claim")) > 10
    assert all(page.select_one(f".claim{link['href']} b").text == link.text for link in links)


@functools.cache
def parsed(path):
    return BeautifulSoup(path.read_text(encoding="utf-8"), "html.parser")


def test_no_link_is_broken(html):
    for page in (html / name for name in PAGES):
        for link in parsed(page).select("a[href]"):
            url = urlsplit(link["href"])
            if url.scheme:
                continue
            target = Path(page.parent, url2pathname(url.path)).resolve() if url.path else page
            assert target.is_file(), (page.name, link["href"])
            assert not url.fragment or parsed(target).find(id=unquote(url.fragment)), link["href"]


@pytest.mark.parametrize("path", NOTEBOOKS, ids=lambda path: path.stem)
def test_the_notebook_and_each_figures_data_can_be_downloaded(html, path):
    page = parsed(html / f"notebooks/{path.stem}.html")
    files = [html / "notebooks" / link["href"] for link in page.select("article a.download")]
    assert files[0].read_bytes() == path.read_bytes()
    assert files[1].read_text(encoding="utf-8") == as_script(nbformat.read(path, 4))
    no_data = re.findall(rf"plt\.show\(|{DIAGRAM}", path.read_text(encoding="utf-8"))
    assert len(files) - 2 == len(page.select("article figure")) - len(no_data) > 0
    for file in files[2:]:
        pd.testing.assert_frame_equal(
            pd.read_csv(file), downloads(path)[file.stem], check_dtype=False
        )
        assert "'-" not in file.read_text(encoding="utf-8")


def test_each_function_on_the_page_of_equations_links_to_its_own_line(html):
    links = parsed(html / "book/equations.html").select('article a[href*="_source"]')
    assert len(links) > 12
    for link in links:
        url = urlsplit(link["href"])
        line = parsed((html / "book" / url.path).resolve()).find(id=url.fragment)
        assert line.text.lstrip().startswith(f"def {link.text}(")


@pytest.mark.parametrize("name", CHAPTERS)
def test_each_figure_links_to_the_function_that_drew_it(html, name):
    page = parsed(html / name)
    links = [urlsplit(link["href"]) for link in page.select("a.drawn-by")]
    source = (ROOT / name).with_suffix(".ipynb").read_text(encoding="utf-8")
    diagrams = re.findall(DIAGRAM, source)
    assert len(links) == len(page.select("article a.download")) - 2 + len(diagrams)
    lines = [parsed((html / "notebooks" / u.path).resolve()).find(id=u.fragment) for u in links]
    functions = [re.match(r"def (\w+)", line.text)[1] for line in lines]
    assert all(f".{function}(" in source for function in functions)
    if "01_" in name:
        assert functions[:3] + functions[-1:] == ["two_antennas", "drop", "blockage", "floor"]


def test_a_chapter_has_buttons_for_the_repository_and_for_binder(html):
    links = [link["href"] for link in parsed(html / CHAPTERS[0]).select("a[href]")]
    notebook = f"lab/tree/notebooks/{NOTEBOOKS[0].name}"
    assert {REPOSITORY, f"https://mybinder.org/v2/gh/OWNER/NAME/trunk?urlpath={notebook}"} < {
        *links
    }
