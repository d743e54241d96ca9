# The manual as a site. `./dev docs` builds it; neither the build nor the pages use the network.
site_name: gr-lowpapr
site_description: An OFDM packet link with a guaranteed low peak, for GNU Radio
site_dir: build/site
use_directory_urls: false
watch: [README.md, python]

exclude_docs: |
  CMakeLists.txt
  hooks.py
  __pycache__/

# It adds index.md, which is the README, and the pages under generated/.
hooks: [docs/hooks.py]

theme:
  name: material
  font: false # the reader's own, and not Google's
  icon: {logo: material/sine-wave}
  features: [navigation.footer, navigation.tabs, search.highlight, toc.integrate]
  palette: {primary: blue grey}

validation:
  omitted_files: warn
  absolute_links: warn
  unrecognized_links: warn
  anchors: warn

markdown_extensions:
  - pymdownx.highlight
  - pymdownx.superfences
  - tables
  - toc: {permalink: true}

plugins:
  - search
  - mkdocstrings:
      handlers:
        python:
          paths: [python]
          options:
            docstring_section_style: list
            docstring_options: {warn_missing_types: false}
            extensions: [docs/hooks.py:FenceExamples]
            inherited_members: true
            merge_init_into_class: true
            members_order: source
            separate_signature: true
            show_bases: false
            show_docstring_attributes: true
            show_root_full_path: false
            show_root_heading: true
            show_source: false

nav:
  - Home: index.md
  - Guides:
      - Installing: install.md
      - Simulate:
          - first-link.md
          - Why a low peak matters: low-peaks.md
          - choosing-a-code.md
          - masks.md
          - real-air.md
      - Build a flowgraph:
          - first-flowgraph.md
          - examples.md
          - steps.md
          - mc-cdma.md
      - Go on the air:
          - radios.md
          - virtual-radio.md
          - two-way.md
          - ip-link.md
          - sounding.md
      - Measure the amplifier:
          - measuring.md
          - amplifier-experiment.md
          - Predistortion: amplifiers.md
  - Reference:
      - glossary.md
      - Commands:
          - command-line.md
          - generated/commands.md
      - Flowgraphs:
          - blocks.md
          - running.md
          - radio-settings.md
          - generated/blocks.md
      - Python:
          - python-api.md
          - generated/python.md
      - The lab:
          - lab.md
          - Your own method: your-own-method.md
      - performance.md
  - Codes:
      - papers.md
      - codes/golay.md
      - codes/qam-golay.md
      - codes/near-golay.md
      - codes/reed-muller.md
      - codes/rudin-shapiro.md
      - codes/sparse.md
      - codes/dft-spread.md
      - codes/soft-output.md
  - Formats:
      - profile-format.md
      - frame-format.md
      - subcarriers.md
      - outer-code.md
      - transfers.md
      - recordings.md
      - The SigMF extension: lowpapr.sigmf-ext.md
  - Inside:
      - architecture.md
      - peak-limiter.md
      - receiver.md
      - synchronisation.md
