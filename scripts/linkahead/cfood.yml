# Reads the tree that tree.py writes.
metadata:
  crawler-version: 0.15.0
---
root:
  type: Directory
  match: .*
  subtree:
    project:
      type: Directory
      match: (?P<project_name>.+)
      records:
        Project:
          name: $project_name
      subtree:
        experiment:
          type: Directory
          match: (?P<day>\d{4}-\d\d-\d\d)_(?P<serial>\d+)$
          records:
            Titration:
              date: $day
              number: $serial
              Project: $Project
          subtree:
            raw_file:
              type: SimpleFile
              match: .*\.dat$
              records:
                RawData:
                  role: File
                  parents: [RawData]
                  path: $raw_file
                  file: $raw_file
                Titration:
                  raw: +$RawData
            sheet:
              type: JSONFile
              match: sheet\.json$
              subtree:
                fields:
                  type: Dict
                  match: .*
                  subtree:
                    label:
                      type: TextElement
                      match_name: label$
                      match_value: (?P<text>.+)
                      records:
                        Titration:
                          name: $text
                          description: The run $text
                    temperature:
                      type: TextElement
                      match_name: temperature$
                      match_value: (?P<amount>\S+) (?P<symbol>.+)
                      records:
                        Titration:
                          temperature: {value: $amount, unit: $symbol}
                    finished:
                      type: BooleanElement
                      match_name: finished$
                      match_value: (?P<flag>.+)
                      records:
                        Titration:
                          finished: $flag
                    tags:
                      type: ListElement
                      match_name: tags$
                      subtree:
                        tag:
                          type: TextElement
                          match_value: (?P<text>.+)
                          records:
                            Titration:
                              tags: +$text
                    readings:
                      type: ListElement
                      match_name: readings$
                      subtree:
                        reading:
                          type: FloatElement
                          match_value: (?P<amount>.+)
                          records:
                            Titration:
                              readings: +$amount
                    people:
                      type: ListElement
                      match_name: people$
                      subtree:
                        person:
                          type: TextElement
                          match_value: (?P<given>\S+) (?P<family>.+)
                          records:
                            Person:
                              name: $given
                              family_name: $family
                            Titration:
                              responsible: +$Person
                    note:
                      type: TextElement
                      match_name: note$
                      match_value: "(?P<heading>[^:]+): (?P<text>.+)"
                      records:
                        Note:
                          title: $heading
                          remark: $text
                        Titration:
                          Note: $Note
