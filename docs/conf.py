"""Sphinx builds the manual as a site: `make docs`. Each page is plain Markdown too."""

project = "Seahold"
extensions = ["myst_parser"]
myst_heading_anchors = 4
html_theme = "furo"
html_title = "Seahold"
html_show_copyright = False
highlight_language = "none"
html_static_path = ["static"]
html_css_files = ["wide.css"]
smartquotes = False  # or --set becomes a dash and a word
