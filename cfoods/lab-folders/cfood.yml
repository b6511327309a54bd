# A lab's file server: projects, their experiments, and each experiment's notes and raw data.
#
#   data/2024_tidal-flats/2024-05-14_north-transect/README.md
#                                                  /settings.json
#                                                  /raw/ctd_01.dat
metadata:
  name: Lab folders
  crawler-version: 0.15.0
  expect:
    has-location:
      none: {type: Experiment, lacks: location}
      says: The README of $name has no line `site`
  macros:
  # Copies one line of a README's header to the experiment.
  - !defmacro
    name: HeaderLine
    params: {key: null, property: $key}
    definition:
      ${key}_line:
        type: TextElement
        match_name: $key$
        match_value: (?P<text>.+)
        records:
          Experiment:
            $property: $text
---
root:
  type: Directory
  match: .*
  subtree:
    project:
      type: Directory
      match: (?P<year>\d{4})_(?P<title>.+)
      report_to: $title
      transform:
        year_as_number: {in: $year, out: $year, functions: [cast_to_int: {}]}
      records:
        Project:
          name: $title
          year: $year
      subtree:
        experiment:
          type: Directory
          match: (?P<date>\d{4}-\d\d-\d\d)_(?P<label>.+)
          records:
            Experiment:
              name: $label
              date: $date
              project: $Project
          subtree:
            readme:
              type: MarkdownFile
              match: README\.md$
              at_least: 1
              subtree: !macro
                HeaderLine:
                - {key: description}
                - {key: site, property: location}
                people:
                  type: ListElement
                  match_name: responsible$
                  subtree:
                    person:
                      type: TextElement
                      match_value: (?P<full_name>.+)
                      records:
                        Experiment:
                          responsible: +$full_name
            settings_file:
              type: JSONFile
              match: settings\.json$
              subtree:
                settings:
                  type: PropertiesFromDictElement
                  record_from_dict:
                    variable_name: Settings
                    references:
                      instrument: {parents: [Instrument]}
                  records:
                    Experiment:
                      settings: $Settings
            raw_folder:
              type: Directory
              match: raw$
              at_least: 1
              subtree:
                raw_file:
                  type: SimpleFile
                  match: (?P<sensor>[a-z]+)_\d+\.dat$
                  records:
                    RawData:
                      role: File
                      parents: [RawData]
                      path: $raw_file
                      sensor: $sensor
                    Experiment:
                      raw_data: +$RawData
        stray_folder: &stray
          type: Directory
          match: '[^.]'
          otherwise: true
          expect:
            known-name: {that: false, says: 'A project holds only experiments, such as 2024-05-14_north-transect'}
        stray_file: {<<: *stray, type: SimpleFile}
