# The manual as a site. `make docs` builds it in site/, and fails on a broken link or anchor.
site_name: hale-framework
strict: true
# Pages link to .html files, so that the site also opens from a folder.
use_directory_urls: false
validation:
  omitted_files: warn
  absolute_links: warn
  unrecognized_links: warn
  anchors: warn
hooks: [scripts/docs_site.py]
watch: [README.md, hale_framework]

theme:
  name: readthedocs
  highlightjs: false  # It would be fetched from another site.
extra_css: [site.css]

markdown_extensions:
  - toc: { permalink: true, toc_depth: 3 }

plugins:
  - search
  - mkdocstrings:
      handlers:
        python:
          paths: [.]
          options:
            docstring_style: null
            extensions: ["scripts/docs_site.py:Examples"]
            filters: ["!^_"]
            heading_level: 3
            merge_init_into_class: true
            separate_signature: true
            show_if_no_docstring: true
            show_root_full_path: false
            show_root_heading: true
            show_source: false

nav:
  - Start:
      - Overview: index.md
      - tutorial.md
      - upgrading.md
  - Bring your data:
      - inputs.md
      - surveys.md
      - calibrated.md
      - multistate.md
      - fitting.md
  - Answer a question:
      - pooling.md
      - small-areas.md
      - many-areas.md
      - decompose.md
      - causes.md
      - gap.md
      - plan.md
      - compare.md
  - Share the results:
      - report.md
      - tables.md
      - worksheets.md
      - papers.md
      - sql.md
  - Methods:
      - methods.md
      - intervals.md
      - age-groups.md
      - global-model.md
      - validation.md
  - Reference:
      - studies.md
      - api.md
      - schema.md
      - performance.md
      - glossary.md
  - Extend:
      - plugin-tutorial.md
      - plugins.md
      - architecture.md
