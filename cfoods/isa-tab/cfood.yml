# ISA-Tab: a Study for each folder, a Sample for each row of its s_ file, and an Assay for each row of
# its a_ files. The sections of the i_ file are headings in capitals.
root:
  type: Directory
  match: .*
  subtree:
    study:
      type: Directory
      match: (?P<study_name>[^.].*)
      records:
        Study: {name: $study_name}
      subtree:
        investigation:
          type: SettingsFile
          match: i_.*\.txt$
          start_after: STUDY\s*$
          stop_before: '[A-Z ]+\s*$'
          sep: "\t"
          subtree:
            content:
              type: DictElement
              subtree:
                title:
                  type: TextElement
                  match_name: Study Title$
                  match_value: (?P<text>.+)
                  records:
                    Study: {title: $text}
                released:
                  type: TextElement
                  match_name: Study Public Release Date$
                  match_value: (?P<text>.+)
                  records:
                    Study: {released: $text}
        samples:
          type: CSVTableConverter
          match: s_.*\.txt$
          sep: "\t"
          dtype: str
          subtree:
            row:
              type: DictElement
              match_properties:
                Sample Name$: (?P<sample_name>.+)
                Characteristics ?\[[Oo]rganism\]$: (?P<organism>.*)
              records:
                Sample: {name: $sample_name, organism: $organism, study: $Study}
        assays:
          type: CSVTableConverter
          match: a_(?P<method>.*)\.txt$
          sep: "\t"
          dtype: str
          subtree:
            row:
              type: DictElement
              match_properties:
                Sample Name$: (?P<sample_name>.+)
                Raw Data File$: (?P<raw>.*)
              records:
                Sample: {name: $sample_name, study: $Study}
                Assay: {method: $method, raw_data: $raw, sample: $Sample}
