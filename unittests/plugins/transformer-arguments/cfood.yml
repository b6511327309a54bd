Transformers:
  show: {package: plugin, function: show}
  exact: {package: plugin, function: exact}
  twice: {package: plugin, function: twice}
  kind: {package: plugin, function: kind}
  collect: {package: plugin, function: collect}
  built_ins: {package: plugin, function: built_ins}
root:
  type: Directory
  match: data
  subtree:
    file:
      type: JSONFile
      match: firing
      subtree:
        content:
          type: DictElement
          records: {Firing: }
          subtree:
            cone:
              type: IntegerElement
              match_value: (?P<cone>.*)
              transform:
                a: {in: $cone, out: $absent, functions: [show: ]}
                b: {in: $cone, out: $empty, functions: [show: {}]}
                c: {in: $cone, out: $given, functions: [show: {1: $cone, list: [$cone]}]}
                d: {in: $cone, out: $number, functions: [exact: {}, twice: {}]}
                e: {in: $number, out: $class, functions: [kind: {}]}
                f: {in: $cone, out: $text, functions: [exact: {}, cast_to_str: {}, twice: {}]}
              records:
                Firing: {absent: $absent, empty: $empty, given: $given, number: $number cones, class: $class, text: $text}
            day:
              type: Date
              match_name: (?P<key>day)
              match_value: (?P<date>.*)
              transform:
                a: {in: $date, out: $class, functions: [kind: {}]}
                b: {in: $key, out: $results, functions: [built_ins: {mark: "!"}]}
              records: {Firing: {day: $date, class_of_day: $class, results: $results}}
            any:
              type: TextElement
              match_name: (?P<key>.*)
              transform:
                a: {in: $key, out: $seen, functions: [collect: {seen: []}]}
              records: {Firing: {seen: $seen}}
