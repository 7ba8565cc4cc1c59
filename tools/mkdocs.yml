# Built by tools/docs. Paths are relative to this file.
site_name: streamnet
docs_dir: ../docs
site_dir: ../site
use_directory_urls: false  # so that the site also works when opened as files
strict: true
watch: [../streamnet]

validation:
  omitted_files: warn
  absolute_links: warn
  unrecognized_links: warn
  anchors: warn

theme:
  name: material
  font: false
  features: [content.code.copy, navigation.footer, navigation.sections]

hooks: [docs_hooks.py]

markdown_extensions:
  - pymdownx.arithmatex: {generic: true}
  - pymdownx.highlight
  - pymdownx.superfences
  - toc: {permalink: true, toc_depth: 3}

plugins:
  - search
  - mkdocstrings:
      handlers:
        python:
          paths: [..]
          options:
            docstring_style: numpy
            extensions: [unpack_typeddict]  # so that the keys of Scenario count as its parameters
            docstring_section_style: list
            filters: ["!^_"]
            heading_level: 3
            members_order: source
            merge_init_into_class: true
            show_bases: false
            show_root_full_path: false
            show_root_heading: true
            show_source: false

nav:
  - Home: index.md
  - Tutorial:
      - tutorial/first-model.md
  - Guides:
      - guides/dashboard.md
      - guides/long-runs.md
      - guides/scripting.md
      - guides/agents.md
      - guides/strategies.md
      - guides/measuring.md
      - guides/growth.md
      - guides/predicting.md
      - guides/sweeps.md
      - guides/cluster.md
      - guides/histories.md
      - guides/inference.md
      - guides/fitting.md
      - guides/design.md
      - guides/figures.md
  - Reference:
      - reference/commands.md
      - reference/scenarios.md
      - reference/python.md
      - reference/api.md
      - reference/agents.md
      - reference/engines.md
      - reference/measures.md
      - reference/reading-files.md
      - reference/times.md
      - reference/writing-files.md
      - reference/run-folder.md
      - reference/sweep-folder.md
      - reference/data-sets.md
      - glossary.md
  - Theory:
      - theory/model.md
      - theory/degree-distribution.md
      - theory/node-degree.md
      - theory/self-consistent.md
      - theory/inference.md
      - theory/fitting.md
      - theory/design.md
  - About:
      - validation.md
      - performance.md
      - limits.md
      - architecture.md
      - contributing.md
