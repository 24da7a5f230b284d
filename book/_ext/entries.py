"""Give each term of the glossary, and each parameter, an anchor and an entry in the search.

Both pages are plain tables, so that GitHub shows them too. Their rows become objects of Sphinx's
standard domain, and ``ranking.js`` puts the one that was asked for first.
"""

import re
from pathlib import Path

from docutils import nodes


def _term_names(row):
    """Those in the first cell, as in "Decibel (dB), dBm", and those in italics in the meaning."""
    names = re.split(r"[,()]", row[0].astext())
    names += [words.astext() for words in row[1].findall(nodes.emphasis)]
    return [name.strip() for name in names if name.strip()]


def _parameter_names(row):
    return [row[0].next_node(nodes.literal).astext()]


#: For each page: the type of its entries, what the search calls them, and the names of a row.
PAGES = {
    "book/glossary": ("definition", "term", _term_names),
    "book/parameters": ("parameter", "parameter", _parameter_names),
}


def note_entries(app, doctree):
    """Register the rows of the page's first table."""
    if app.env.docname not in PAGES:
        return
    kind, label, names_of = PAGES[app.env.docname]
    for row in doctree.next_node(nodes.tbody).children:
        names = names_of(row)
        anchor = nodes.make_id(f"{label}-{names[0]}")
        row["ids"].append(anchor)
        for name in names:
            app.env.get_domain("std").note_object(kind, name, anchor, location=row)


def rank_entries_first(app, config):
    config.html_search_scorer = str(Path(__file__).with_name("ranking.js"))


def add_entries(app):
    for kind, label, _ in PAGES.values():
        app.add_crossref_type(kind, kind, objname=label)
    app.connect("config-inited", rank_entries_first)
    app.connect("doctree-read", note_entries)
