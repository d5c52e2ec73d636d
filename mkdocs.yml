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
            filters: # other members serve wasn's own modules, and may change
              - "^(area|checks|collision_loss|cost|coverage|cut_off|delivery|duty_cycles)$"
              - "^(energy_use|expected_cut_off|first_order|flows|flows_for|frames)$"
              - "^(from_datasheet|from_lonlat|from_next_hop|from_rating|function|hops|interval)$"
              - "^(knee|lifetime|link_costs|links|lora|lorawan|loss|mains|measured_delivery)$"
              - "^(median|mixture|n_iter|nearest_rms_distance|next_hop|p_value|points|polygons)$"
              - "^(power|price|raster|rectangle|relay_names|relays|rms_distance|send_energy)$"
              - "^(sensor_lifetimes|sensor_names|sensor_power|sensors|served_once_built)$"
              - "^(sink_airtime|sink_loads|sink_names|sinks|split|spread|to_lonlat|uncertainty)$"
              - "^(unserved|weights|worst_distance)$"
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
