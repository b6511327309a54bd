# Every record is named after its identity, so that exports can be compared without their ids.
root:
  type: Directory
  match: data
  records:
    Index: {name: index}
  subtree:
    project:
      type: Directory
      match: (?P<project>.+)
      records:
        Project: {name: $project}
        Index: {projects: +$Project}
      subtree:
        file:
          type: JSONFile
          match: (?P<file_name>.+)\.json
          records:
            Raw: {role: File, name: $file, path: $file}
            Project: {files: +$Raw}
          subtree:
            content:
              type: DictElement
              match_properties: {code: (?P<code>.+), owner: (?P<owner>.+), colour: (?P<colour>.+)}
              records:
                Person: {name: $owner, works_on: "*$Project"}
                Sample: {name: $project/$code, code: $code, project: $Project, colour: $colour, raw: "*$Raw"}
                Project: {samples: +$Sample, last_owner: $Person}
                Index: {last_sample: $Sample}
              subtree:
                note:
                  type: TextElement
                  match_name: note
                  match_value: (?P<text>.+)
                  records:
                    Note: {name: $text on $project/$code, text: $text}
                    Sample: {note: "*$Note"}
                rows:
                  type: ListElement
                  match_name: rows
                  subtree:
                    row:
                      type: DictElement
                      match_name: (?P<number>.+)
                      records:
                        Row: {name: $file/$number, sample: $Sample}
                        Raw: {rows: +$Row}
                      subtree:
                        value:
                          type: IntegerElement
                          match_name: value
                          match_value: (?P<value>.+)
                          records:
                            Row: {value: $value}
                        device:
                          type: TextElement
                          match_name: device
                          match_value: (?P<device_name>.+)
                          records:
                            Device: {name: $device_name}
                            Row: {device: $Device}
