# tools/site.py fills in the sidebar from the folders of notebooks.
project:
  type: website
  output-dir: ../_docs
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
