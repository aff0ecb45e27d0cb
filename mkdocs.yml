site_name: survmap
site_dir: build/manual
use_directory_urls: false
theme:
  name: readthedocs
  highlightjs: false
extra_css: [manual.css]
hooks: [tools/manual_hooks.py]
plugins:
  - search
  - mkdocstrings:
      handlers:
        python:
          paths: [src]
          options:
            heading_level: 3
            show_root_heading: true
            show_root_full_path: false
            show_source: false
            show_bases: false
            docstring_section_style: list
            separate_signature: true
            filters: ["!^_", "!^reworded$"]
validation:
  anchors: warn
  omitted_files: warn
nav:
  - index.md
  - For researchers: [researcher.md, methods.md, model.md, comparing.md]
  - For planners:
      [planner.md, project.md, safe.md, why-not.md, build.md, running.md, backbones.md, domains.md, traffic.md, availability.md, customers.md, maps.md, page.md]
  - Reference:
      [concepts.md, glossary.md, commands.md, python.md, api.md, formats.md, project-keys.md, files.md, rules.md,
       algorithms.md, architecture.md, benchmarks.md, references.md]
