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
nav:
  - index.md
  - Plan a site:
      - farm.md
      - terrain.md
      - needs.md
      - delivery.md
      - devices.md
      - logs.md
      - sizing.md
      - places.md
      - battery-life.md
      - revising.md
      - editor.md
      - redeploy.md
  - Do research:
      - paper.md
      - model.md
      - extending.md
      - studies.md
      - comparing.md
      - search.md
      - bound.md
      - unlike.md
      - arcs.md
  - Look something up:
      - command-line.md
      - api.md
      - links.md
      - files.md
      - tables.md
      - coordinate-systems.md
      - exports.md
      - saved-plans.md
      - pictures.md
  - Work on the code:
      - architecture.md
      - development.md
      - performance.md
