site_name: wasn
site_description: Plan wireless sensor networks
theme:
  name: readthedocs
  highlightjs: false # it would be fetched from the network
validation:
  omitted_files: warn
  anchors: warn
  unrecognized_links: warn
plugins:
  - search
  - mkdocstrings:
      handlers:
        python:
          options:
            docstring_style: numpy
            docstring_section_style: list
            show_root_heading: true
            show_source: false
            show_bases: false
            heading_level: 3
            filters: # the rest serve wasn's own modules, and may change
              - "!^_"
              - "!^(already_in|batteries|collision_share|for_problem|from_columns|geometry_of)$"
              - "!^(heights|idle_sets_life|kept|largest_losses|likeness|links_lost_in_print)$"
              - "!^(listen_watts|loads|made_from|masts|misses_in_place|nodes|of|of_modes|of_places)$"
              - "!^(overload|passed_over|pixel|poles|positions|raster_over|rows|shortfall|supply)$"
              - "!^(receive_joules|send_joules|told|changed)$"
exclude_docs: "*.py"
nav:
  - index.md
  - Guides:
      - farm.md
      - editor.md
      - terrain.md
      - devices.md
      - logs.md
      - revising.md
      - needs.md
      - sizing.md
      - delivery.md
      - battery-life.md
      - places.md
  - Research:
      - paper.md
      - model.md
      - extending.md
      - studies.md
      - comparing.md
      - search.md
      - bound.md
      - unlike.md
  - Reference:
      - command-line.md
      - settings.md
      - api.md
      - links.md
      - radios.md
      - files.md
      - tables.md
      - ground.md
      - coordinate-systems.md
      - exports.md
      - saved-plans.md
      - pictures.md
  - Working on wasn:
      - architecture.md
      - development.md
      - performance.md
