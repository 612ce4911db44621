site_name: tsvar
site_description: Regulation, time scales and null models for chlorophyll series
use_directory_urls: false
exclude_docs: "*.py"

theme:
  name: material
  font: false
  features: [content.code.copy, navigation.sections]

markdown_extensions:
  - pymdownx.highlight
  - pymdownx.superfences
  - tables
  - toc: { permalink: true }

plugins:
  - search
  - mkdocstrings:
      handlers:
        python:
          paths: [.]
          options:
            docstring_style: numpy
            docstring_options: { warnings: false }
            heading_level: 3
            show_root_heading: true
            show_root_full_path: false
            show_source: false
            show_bases: false

validation:
  omitted_files: warn
  anchors: warn

nav:
  - index.md
  - Questions:
      - questions/recovery.md
      - questions/level.md
      - questions/lakes.md
      - questions/together.md
      - questions/model.md
      - questions/sampling.md
  - Using it:
      - tutorial.md
      - reading.md
      - formats.md
      - commands.md
      - figures.md
      - r.md
      - saving.md
      - datasets.md
      - glossary.md
  - Methods:
      - nested.md
      - multiscale.md
      - methods.md
      - nulls.md
      - fingerprint.md
      - early-warning.md
      - cascade.md
      - scales.md
      - systems.md
      - monitoring.md
      - change.md
      - grids.md
      - sampling.md
      - models.md
      - drivers.md
      - equations.md
  - Evidence:
      - validation.md
      - evidence/nested.md
      - evidence/multiscale.md
      - evidence/gompertz.md
      - evidence/across.md
      - evidence/monitoring.md
      - evidence/nulls.md
      - evidence/lake-models.md
      - evidence/lake-nulls.md
      - evidence/scales.md
      - evidence/pairs.md
      - reproduction.md
      - calibration.md
      - speed.md
  - reference.md
  - architecture.md
