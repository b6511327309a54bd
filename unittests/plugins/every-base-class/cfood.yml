Converters:
  Folder: {package: plugin, converter: Folder}
  Json: {package: plugin, converter: Json}
  Yaml: {package: plugin, converter: Yaml}
  Table: {package: plugin, converter: Table}
  MyDict: {package: plugin, converter: Dict}
  MyList: {package: plugin, converter: List}
  Number: {package: plugin, converter: Number}
  Anything: {package: plugin, converter: Anything}
root:
  type: Directory
  match: data
  subtree:
    run:
      type: Folder
      match: (?P<label>run_.*)
      records: {Run: {name: $loud}}
      subtree:
        json:
          type: Json
          subtree:
            content:
              type: DictElement
              subtree:
                number: {type: Number, match_name: '(?P<key>[nf])$', records: {Run: {$key: $twice}}}
                any:
                  type: Anything
                  match_name: (?P<key>ok|extra|d)$
                  match_value: (?P<v>.*)
                  records: {Run: {$key: $v}}
                list:
                  type: MyList
                  match_name: l
                  subtree:
                    item: {type: TextElement, match_value: '(?P<v>.*)', records: {Run: {items: +$v}}}
        yaml:
          type: Yaml
          match: .*yml
          subtree:
            content:
              type: MyDict
              records: {Run: {year: $year}}
              subtree:
                entry: {type: TextElement, match_name: '(?P<key>.*)', records: {Run: {keys: +$key}}}
        table:
          type: Table
          match: .*csv
          subtree:
            row:
              type: DictElement
              match_properties: {b: '(?P<b>.*)'}
              records: {Row: {b: $b, run: $Run}}
