"""Each finding, and each chapter's summary, against the tables that a reader sees."""

import re
from functools import partial

import nbformat
import pandas as pd
import pytest
from bs4 import BeautifulSoup

from ..helpers import NOTEBOOKS, ROOT

CORNERS = {(2, 0.05), (4, 0.05), (2, 0.15), (4, 0.15)}
OPEN, CLUTTERED = "beta == 0.05", "beta == 0.15"


def read(name):
    return (ROOT / name).read_text(encoding="utf-8")


def outputs(path):
    return [out for cell in nbformat.read(path, 4).cells for out in cell.get("outputs", [])]


def front_page():
    """The section of findings, with the notebooks' numbers in it."""
    shared = {
        out.metadata.scrapbook.name: next(iter(out.data.values()))
        for path in NOTEBOOKS
        for out in outputs(path)
        if "scrapbook" in out.get("metadata", {})
    }
    front = read("book/index.md").split("## What we found")[1].split("\n## ")[0]
    return re.sub(r"\{glue:text\}`[^`]*::(\w+):s`", lambda match: shared[match[1]], front)


def findings():
    """For each one, its bold line, its notebook and section, and its sentences."""
    numbered = re.split(r"\n\d\. ", front_page())[1:]
    items = [" ".join(item.split("\n\n")[0].split()) for item in numbered]
    return [re.fullmatch(r"\[\*\*(.*)\*\*\]\(\.\./(\S+)#(\S+)\) (.*)", i).groups() for i in items]


def section(path, slug):
    """The prose and the shown outputs from this heading up to the next one."""
    parts = []
    for cell in nbformat.read(ROOT / path, 4).cells:
        parts += [cell.source] if cell.cell_type == "markdown" else []
        for out in cell.get("outputs", []):
            parts += [out.get("data", {}).get(kind, "") for kind in ("text/html", "text/markdown")]
    pieces = re.split(r"(?m)^#+ (.*)", "\n".join(parts))
    slugs = [re.sub(r"[^\w -]", "", title).lower().replace(" ", "-") for title in pieces[1::2]]
    return pieces[2::2][slugs.index(slug)]


def cells(html):
    """Every cell of the tables of corners in this text, with the digits that it shows."""
    rows = []
    for table in BeautifulSoup(
        html.replace("\u2212", "-").replace("\xa0", " "), "html.parser"
    ).select("table:has(small)"):
        heads = [re.findall(r"[\d.]+", th.get_text(" ")) for th in table.select("th")[1:]]
        for line in table.select("tbody tr"):
            label, *values = (td.get_text(" ") for td in line.select("td"))
            for head, value in zip(heads, values, strict=True):
                numbers = head + re.findall(r"-?[\d.]+", value.replace(",", ""))
                rows.append((label, *map(float, numbers)))
    return pd.DataFrame(rows, columns=["label", "M", "beta", "value", "low", "high"])


def rows_of(table, label, where="M > 0"):
    rows = table[table.label.str.contains(label)]
    assert {*zip(rows.M, rows.beta, strict=True)} >= CORNERS, label
    return rows.query(where)


def words(rows, verb=""):
    """The range that a sentence must quote. The verb holds in every cell, beyond chance."""
    if verb:
        assert (rows.high < 0).all() if verb.startswith("lose") else (rows.low > 0).all()
    ends = dict.fromkeys(f"{size:.0f}%" for size in rows.value.abs().agg(["min", "max"]))
    return f"{verb} {' to '.join(ends)}"


def beats_tdma(t):
    over = [rows_of(t, f"^OFDMA over {rival}, 20") for rival in ("TDMA", "OFDM-TDMA")]
    assert (rows_of(t, "^OFDMA over").low > 0).all()
    assert (rows_of(t, "^OFDM-TDMA over TDMA, 20").low.values > over[1].high.values).all()
    return [words(rows, "gains") for rows in over]


def near_optimal(t):
    high, low, balanced = (rows_of(t, label) for label in ("1, 20 dBm", "1, 0 dBm", "Balanced"))
    assert (high.low > 95).all()
    assert (100 - balanced.low.values < (100 - low.high.values) / 2).all()  # "Mostly because"
    return [words(high), "0.36 dB/m", words(low)]


def is_a_tie(rows):
    return (rows.low <= 0).all() and (rows.high >= 0).all() and len(rows) > 0


def rivals(t):
    centre = partial(rows_of, t, "^Lossy, centre")
    assert is_a_tie(centre(f"M == 2 and {OPEN}")) and (centre("M == 4").low > 0).all()
    left = rows_of(t, "^Centre.*balanced").value.values[1:] / centre().value.values[1:]
    assert (left >= 0.6).all() and (left < 0.87).all()
    return [
        words(centre(CLUTTERED), "gain"),
        "gain" + words(centre(OPEN)),
        words(rows_of(t, "array MRT, centre"), "lose"),
        words(rows_of(t, "both MRT, centre"), "gain"),
    ]


def long_fft(t):
    ofdma, tdma = rows_of(t, "OFDMA"), rows_of(t, "TDMA")
    assert abs(ofdma.value.values - tdma.value.values).max() <= 1 and (tdma.low > 25).all()
    return [words(ofdma, "gains")]


def feedback(t):
    slow, fast = rows_of(t, "slow uplink"), rows_of(t, "Strolling")
    assert (slow.high.values < fast.low.values).all() and (slow.high > 0).all()
    assert (slow.value.values < 0.55 * fast.value.values).all()  # "Much"
    return [words(fast, "gains"), "gains" + words(slow)]


def switching(t):
    weak = [words(rows_of(t, "21%", OPEN), "loses"), "gains" + words(rows_of(t, "21%", CLUTTERED))]
    assert is_a_tie(rows_of(t, "21%", f"M == 4 and {CLUTTERED}"))
    assert (rows_of(t, "21%", f"M == 2 and {CLUTTERED}").low > 0).all()
    return [words(rows_of(t, "Ideal"), "gains"), *weak]


def more_chains(t):
    one, four = rows_of(t, "G = 1,"), rows_of(t, "G = 4, N = 3,")
    assert rows_of(t, "G = 4").high.max() < one.low.min() / 2
    assert (four.high > 0).all()  # A range that starts at 0% may hold a tie, but no loss.
    return [words(one, "gains"), "gains" + words(four)]


#: For each bold line, what must hold in its table. Each returns the ranges to quote, in order.
HEADLINES = {
    "OFDMA beats TDMA.": beats_tdma,
    "Algorithm 1 is near-optimal at 20 dBm, without loss.": near_optimal,
    "One waveguide beats a ceiling antenna in a dense crowd, but loses to an array.": rivals,
    "A long FFT pays.": long_fft,
    "Slow feedback takes much of OFDMA's gain from strolling users.": feedback,
    "Switching PAs beats leaving all on, if one PA can radiate all the power.": switching,
    "More RF chains remove most of OFDMA's gain.": more_chains,
}


@pytest.mark.parametrize("number", range(len(HEADLINES)))
def test_a_finding_holds_in_the_table_that_it_links_to(number):
    headline, path, slug, text = findings()[number]
    links = [(path, slug), *re.findall(r"\]\(\.\./(\S+)#(\S+)\)", text)]
    linked = "".join(section(*link) for link in links)
    ranges = HEADLINES[headline](cells(linked))
    assert re.search(".*".join(re.escape(one) + "(?! to)" for one in ranges), text), ranges
    for quantity in re.findall(r"\d[\d.,]*(?:%| Mbit/s| dB/m| dBm| dB| m/s| subcarriers)", text):
        assert re.search(rf"(?<![\d.]){quantity}", " ".join(linked.split())), quantity


def test_the_findings_are_few_and_short():
    assert [headline for headline, *_ in findings()] == list(HEADLINES)
    assert sum(len(f"{head} {text}".split()) for head, *_, text in findings()) <= 300
    assert all(len(re.findall(r"\.(?: |$)", text)) <= 2 for *_, text in findings())


def test_the_readme_has_the_same_findings():
    front = front_page().replace("](../", "](")
    assert " ".join(front.split()) in " ".join(read("README.md").split())


@pytest.mark.parametrize(
    ("chapter", "label", "where", "holds"),
    [
        (9, "^-10 dB", "M > 0", "low > 50"),
        (9, "^0 dB", "M > 0", "high < 50"),
        (10, "Anywhere: . walls", "M > 0", "high < 0"),
        (10, "desks: . walls", OPEN, "0 < low and high < 5"),
        (10, "desks: . walls", CLUTTERED, "low < 0 < high and abs(value) < 1"),
        (11, "Lossy, end", OPEN, "high < 0"),
        (11, "Lossy, end", CLUTTERED, "low > 0"),
        (11, "opaque", CLUTTERED, "low > 100"),
        (11, "Centre feed, 0 dBm", "M > 0", "low > 0"),
        (11, "^Over TDMA", "M > 0", "low > 0"),
        (12, "One, never blocked", OPEN, "high < 3"),
        (12, "One, with N", "M > 0", "low > 5"),
        (12, "very fast", "M > 0", "low > 0"),
        (12, "full feedback", "M > 0", "low < 0"),
        (12, "All, in phase", "M > 0", "low > 0"),
        (13, "^G = 1, array (?!.*opaque)", "M > 0", "high < 0"),
        (13, "^G = 1, array ZF", "M > 0", "value <= -50"),
        (13, "opaque", "M > 0", "beta == 0.05 and high < 0 or beta == 0.15 and low > 0"),
        (13, "both .*, centre", "M > 0", "low > 0"),
        (13, "both MRT, end", "M > 0", "high < 0"),
    ],
)
def test_what_a_summary_adds_holds_in_its_table(chapter, label, where, holds):
    shown = [out.get("data", {}).get("text/html", "") for out in outputs(NOTEBOOKS[chapter - 1])]
    assert rows_of(cells("".join(shown)), label, where).eval(holds).all()


def test_what_the_summaries_say_of_the_5th_percentile():
    def tails(chapter, *labels):
        shown = [o.get("data", {}).get("text/html", "") for o in outputs(NOTEBOOKS[chapter - 1])]
        table = cells("".join(html for html in shown if "5th percentile of" in html))
        return [rows_of(table, label).reset_index() for label in labels]

    for power in ("$", ", balanced"):
        many, one = tails(11, f"Pinching antennas{power}", f"Ceiling antenna{power}")
        assert (many.low > one.high).all() and (many.value / one.value)[2:].min() > 2
    guide, array = tails(13, "G = 1$", "Array")
    assert (guide.high < array.low).tolist() == [True, True, False, False]
    assert (guide.low < array.high).all()


def test_the_summary_of_the_claims_names_each_that_holds_only_in_part():
    scorecard = BeautifulSoup(section(NOTEBOOKS[7], "the-scorecard"), "html.parser")
    verdicts = [[td.text for td in line.select("td")] for line in scorecard.select("tbody tr")]
    partly = [claim for claim, practical, _ in verdicts if practical != "✓ Holds"]
    quoted = re.findall(r'"(.*?)"', section(NOTEBOOKS[7], "what-you-have-learnt").lower())
    assert len(partly) == len(quoted) == 5
    assert all(any(word in claim for word in quoted) for claim in partly)


def test_the_exercise_on_robustness_agrees_with_its_card():
    stored = NOTEBOOKS[7].read_text(encoding="utf-8")
    on_the_card = re.search(r"is robust to blockage</b>.*?only when N ≥ (\d+);", stored, re.S)[1]
    assert f"To keep 80%: {on_the_card}\\n" in stored
