Converters:
  WithoutUnits: {package: plugin, converter: WithoutUnits}
  AnyNumber: {package: plugin, converter: AnyNumber}
  LowerKeys: {package: plugin, converter: LowerKeys}
  Visible: {package: plugin, converter: Visible}
Transformers:
  names: {package: plugin, function: names}
root:
  type: Directory
  match: data
  subtree:
    masts:
      type: WithoutUnits
      match: masts
      subtree:
        row:
          type: DictElement
          match_properties: {wood: '(?P<wood>.*)'}
          records: {Mast: {wood: $wood}}
    ship:
      type: JSONFile
      match: ship
      subtree:
        content:
          type: LowerKeys
          records: {Ship: }
          subtree:
            tons:
              type: AnyNumber
              match_name: tons
              match_value: (?P<tons>.*)
              records: {Ship: {tons: $tons}}
            crew:
              type: TextElement
              match_name: crew
              match_value: (?P<people>.*)
              transform:
                list: {in: $people, out: $people, functions: [names: {}]}
              records: {Ship: {crew: $people}}
    rigs:
      type: Visible
      match: rigs
      subtree:
        rig:
          type: SimpleFile
          match: (?P<name>.*)
          records: {Rig: {name: $name}}
