# This file is yours: gmacs-stan never replaces it. Render with `quarto render`.
project:
  render:
    - chapter.qmd

filters:
  - at: post-render
    path: style/word.lua

format:
  docx:
    reference-doc: style/reference.docx
  html:
    embed-resources: true
    toc: true
    toc-location: left
    css: style/chapter.css
    format-links: false
    grid:
      body-width: 900px
      margin-width: 50px

crossref:
  title-delim: "."
