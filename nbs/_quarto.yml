# tools/staging.py fills in the sidebar from the folders of notebooks.
project:
  type: website
  output-dir: ../_docs
  # nbdev-docs starts Quarto in _proc/. This puts the same pages there as `make docs` does.
  pre-render: python -c "import os; os.chdir('..'); from tools.staging import stage; stage()"
  resources: [CITATION.cff, STIXTwoMath-Regular.ttf]

website:
  title: epx-nb
  description: Rank a rare class to the top of a list, with ensembles of phalanxes
  page-navigation: true
  navbar:
    background: light
    search: true
  sidebar:
    style: floating
    collapse-level: 1

format:
  html:
    theme: default # most of the others load a font from another host
    css: styles.css
    toc: true
    code-copy: true
    include-after-body: fit_to_width.html
    html-math-method: mathml # Quarto's default loads a script from another host
    html-table-processing: none
