site_name: pacopy-fronts
# Links then work in a site that is opened from the disk.
use_directory_urls: false
theme:
  name: readthedocs
  # It would fetch its script from another host.
  highlightjs: false
  navigation_depth: 3

nav:
  - index.md
  - First steps:
      - getting-started.md
      - which-call.md
      - models.md
      - invasions.md
      - scans.md
      - maps.md
      - gallery.md
  - Other fronts:
      - kinds-of-fronts.md
      - modulated-fronts.md
  - Checks:
      - linear-speed.md
      - spectrum.md
      - simulation.md
  - Look-up:
      - command-line.md
      - files.md
      - troubleshooting.md
      - reference.md
  - For specialists:
      - method.md
      - pacopy.md
      - performance.md
      - architecture.md

validation:
  omitted_files: warn
  unrecognized_links: warn
  anchors: warn

plugins:
  - search
  # A link's title would show the private module that defines its target.
  - autorefs: {link_titles: false}
  - mkdocstrings:
      handlers:
        python:
          paths: [.]
          options:
            filters: ["!^_", "^__(call|getitem)__$"]
            heading_level: 3
            inherited_members: true
            show_bases: false
            show_labels: false
            show_root_full_path: false
            show_root_heading: true
            show_source: false
            show_attribute_values: false
            show_overloads: false
            docstring_section_style: list
