"""The book's Sphinx extension: figures with downloads, and the paper's equation numbers."""

import base64
import json
from pathlib import Path

from docutils import nodes
from drawn_by import drawing_functions
from entries import add_entries
from listings import VersionTable
from sources import link_equations, link_functions, link_to, source_pages

from pinchlib.companion.script import as_script, parameter_cell, start_of_script, tags
from pinchlib.study.tables.parser import parse_table
from pinchlib.study.tables.text import table_csv

GENERATED = "_build/generated"


def _markdown(text):
    return {"output_type": "display_data", "metadata": {}, "data": {"text/markdown": text}}


def _prompts(what):
    """The labels of the button that folds a cell."""
    return {f"code_prompt_{do}": f"{do.title()} {what}" for do in ("show", "hide")}


def _publish(app, output, following, function):
    """A MyST figure, or a bare link, for an output that ``Chapter`` made."""
    about, data = output["metadata"]["pinchlib"], output["data"]
    folder = Path(app.srcdir, GENERATED)
    folder.mkdir(parents=True, exist_ok=True)
    link = link_to(function)
    if "text/csv" in data:  # A diagram has none.
        table = parse_table("".join(data["text/csv"])).assign(**dict(about["columns"]))
        (folder / f"{about['name']}.csv").write_text(table_csv(table), encoding="utf-8")
        link = f"{{download}}`CSV </{GENERATED}/{about['name']}.csv>` · {link}"
    if "image/png" not in data:
        return _markdown(f"The slider's readings: {link}")

    (folder / f"{about['name']}.png").write_bytes(base64.b64decode(data["image/png"]))
    caption = "".join(next(following)["data"]["text/markdown"])
    return _markdown(
        f"```{{figure}} /{GENERATED}/{about['name']}.png\n:name: fig-{about['name']}\n"
        f":width: {output['metadata']['image/png']['width']}px\n"
        f":alt: {json.dumps(''.join(data['text/plain']))}\n\n{caption} {link}\n```"
    )


def publish_figures(app, docname, source):
    """Rewrite a notebook's stored figures as the page is read."""
    if not docname.startswith("notebooks/"):
        return
    notebook = json.loads(source[0])
    functions = drawing_functions(notebook)
    for cell in notebook["cells"]:
        if cell["cell_type"] == "code":
            outputs = iter(cell["outputs"])
            if "hide-input" in tags(cell):
                cell["metadata"]["mystnb"] = _prompts("the code")
            cell["outputs"] = [
                _publish(app, output, outputs, next(functions))
                if "pinchlib" in output.get("metadata", {})
                else output
                for output in outputs
            ]
    name = Path(docname).name
    script = Path(app.srcdir, GENERATED, f"{name}.py")
    script.parent.mkdir(parents=True, exist_ok=True)
    script.write_text(as_script(notebook), encoding="utf-8")
    first, parameters = notebook["cells"][0], parameter_cell(notebook)
    parameters["source"] = start_of_script(notebook)
    parameters["metadata"]["mystnb"] = _prompts("the set-up")
    first["source"] = "".join(first["source"]) + (
        "\n\nTo follow along, [install pinchlib](../book/running.md#install), and paste the set-up "
        "and then all code, folded or not, into Python. Or download "
        f"{{download}}`the notebook <{name}.ipynb>`, or "
        f"{{download}}`a plain script </{GENERATED}/{name}.py>`."
    )
    source[0] = json.dumps(notebook)


def read_notebooks_first(app, env, docnames):
    """Other pages use the figures that reading the notebooks writes."""
    docnames.sort(key=lambda name: not name.startswith("notebooks/"))


def show_paper_numbers(app, doctree):
    """Put the paper's number over each equation whose label is ``paper-<number>``."""
    for equation in list(doctree.findall(nodes.math_block)):
        label = equation.get("label") or ""
        if label.startswith("paper-"):
            text = f"In the paper: ({label.removeprefix('paper-')})"
            note = nodes.paragraph(text=text, classes=["paper-number"])
            equation.parent.insert(equation.parent.index(equation), note)


def drop_thebe(app, pagename, templatename, context, doctree):
    """Jupyter Book adds Thebe's scripts twice, which throws on every page. We use none of them."""
    for kind in ("script_files", "css_files"):
        context[kind][:] = [
            file
            for file in context[kind]
            if "thebe" not in f"{file.filename} {file.attributes}".lower()
        ]


def drop_second_search_box(app, config):
    config.html_theme_options["navbar_persistent"] = []


def setup(app):
    app.connect("config-inited", drop_second_search_box)
    app.connect("env-before-read-docs", read_notebooks_first)
    app.connect("source-read", publish_figures)
    app.connect("source-read", link_functions)
    app.connect("source-read", link_equations)
    app.connect("html-collect-pages", source_pages)
    app.connect("doctree-read", show_paper_numbers)
    app.connect("html-page-context", drop_thebe, priority=900)
    app.add_directive("version-table", VersionTable)
    add_entries(app)
