metadata:
  name: lab-notebook
  description: The entries of lab notebooks, exported as .eln files or kept as RO-Crate folders.
---
root:
  type: Directory
  match: .*
  subtree:
    export:
      type: ELNFile
      match: .*\.eln$
      subtree: &entries
        entry:
          type: ROCrateEntity
          match_entity_type: Dataset$
          match_properties:
            # The dataset `./` is the notebook itself.
            "@id$": (?!\./$)
            name$: (?P<title>.*)
          records:
            Entry: {name: $title}
          subtree:
            created:
              type: TextElement
              match_name: dateCreated$
              match_value: (?P<when>.*)
              records:
                Entry: {created: $when}
            keywords:
              type: ListElement
              match_name: keywords$
              subtree:
                keyword:
                  type: TextElement
                  match_value: (?P<word>.*)
                  records:
                    Entry: {keywords: +$word}
            author:
              type: ROCrateEntity
              match_entity_type: (Person|Organization)$
              match_properties:
                name$: (?P<who>.*)
              records:
                Entry: {authors: +$who}
            quantity:
              type: ROCrateEntity
              match_entity_type: PropertyValue$
              match_properties:
                propertyID$: (?P<what>.*)
                unitText$: (?P<unit>.*)
              subtree:
                number:
                  # Some notebooks write numbers as text.
                  type: TextElement
                  match_name: value$
                  match_value: (?P<amount>-?\d+\.?\d*([eE][-+]?\d+)?)$
                  transform:
                    as_number: {in: $amount, out: $amount, functions: [cast_to_float: ]}
                  records:
                    Entry:
                      $what: {value: $amount, unit: $unit}
            attachment:
              type: ROCrateEntity
              match_entity_type: File$
              subtree:
                result:
                  type: JSONFile
                  match: result\.json$
                  subtree:
                    values:
                      type: PropertiesFromDictElement
                      record_from_dict: {variable_name: Result}
                      records:
                        Entry: {results: +$Result}
    folder:
      type: ROCrate
      # Crates in a folder without an ending, or in a zip.
      match: '[^.]*$|.*\.zip$'
      subtree: *entries
