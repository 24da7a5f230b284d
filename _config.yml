title: pinchlib
author: The pinchlib developers
copyright: "2026"
only_build_toc_files: true
# Without these, a virtual environment beside this file is searched for pages.
exclude_patterns: [".*", "**/.*", _build, "*.egg-info", venv, env, dist, tests, pinchlib, README.md]

execute:
  # book/build.py executes the notebooks. Sphinx's own cache would miss changes in pinchlib.
  execute_notebooks: "off"

bibtex_bibfiles: [book/references.bib]

launch_buttons:  # book/build.py adds the buttons, if it is given a repository.
  notebook_interface: ""
  binderhub_url: ""

html:
  extra_footer: "<p>An independent companion to arXiv:2505.19902, not the work of its authors.</p>"

sphinx:
  extra_extensions: [sphinx.ext.autodoc, sphinx.ext.napoleon, sphinx-mathjax-offline]
  local_extensions:
    companion: book/_ext
  config:
    myst_heading_anchors: 3  # The links to headings that GitHub makes too.
    nb_render_markdown_format: myst
    html_static_path: [book/_static]
    html_css_files: [book.css]
    html_js_files: [scrolling.js, wrapping.js]
    html_context: {default_mode: auto}
    numfig_format: {figure: "Figure %s"}  # "Fig." always means the paper's.
    html_favicon: book/_static/favicon.svg
    html_show_search_summary: false  # Summaries are fetched, which file:// forbids.
    autodoc_typehints: none
    nitpick_ignore_regex: [["py:class", 'numpy\.ndarray']]  # NumPy's index is not here offline.
    autodoc_member_order: bysource
    napoleon_use_ivar: true
    python_maximum_signature_line_length: 80
    toc_object_entries_show_parents: hide
    bibtex_default_style: unsrt
