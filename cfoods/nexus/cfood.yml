# NeXus files: a Scan for each file, an Entry for each top group, a Section for each group in it, and
# a Field for each dataset of a section. An Entry has its title, its start time and its sample's name.
root:
  type: Directory
  match: .*
  subtree:
    file:
      type: H5File
      match: (?P<scan>.+)\.nxs$
      records:
        Scan: {name: $scan}
      subtree:
        file_time:
          type: TextElement
          match_name: file_time$
          match_value: (?P<time>.+)
          records:
            Scan: {written: $time}
        entry:
          type: H5Group
          match: (?P<entry_name>.+)
          records:
            Entry: {name: $entry_name, scan: $Scan}
          subtree:
            fact:
              type: H5Dataset
              match: (?P<fact_name>title|start_time)$
              records:
                Entry:
                  $fact_name: ${fact.value}
            sample:
              type: H5Group
              match: sample$
              subtree:
                sample_name:
                  type: H5Dataset
                  match: name$
                  records:
                    Entry:
                      sample_name: ${sample_name.value}
            section:
              type: H5Group
              match: (?P<section_name>.+)
              records:
                Section: {name: $section_name, entry: $Entry}
              subtree:
                section_attribute:
                  type: TextElement
                  match_name: (?P<key>NX_class|signal)$
                  match_value: (?P<text>.+)
                  records:
                    Section: {$key: $text}
                field:
                  type: H5Dataset
                  match: (?P<field_name>.+)
                  records:
                    Field: {name: $field_name, section: $Section}
                  subtree:
                    units:
                      type: TextElement
                      match_name: units$
                      match_value: (?P<text>.+)
                      records:
                        Field: {units: $text}
                    array:
                      type: H5Ndarray
                      match: field_ndarray$
                      recordname: Array
                      records:
                        Array: {field: $Field}
