Converters:
  Mixed: {package: plugin, converter: Mixed}
  Tidy: {package: plugin, converter: Tidy}
  AlsoText: {package: plugin, converter: AlsoText}
root:
  type: Directory
  match: data
  records: {Studio: }
  subtree:
    mixed:
      type: Mixed
      match: firing
      subtree:
        text: &scalar
          type: TextElement
          accept_int: false
          accept_float: false
          match_name: (?P<key>.*)
          match_value: (?P<value>.*)
          records: {Studio: {texts: +$key=$value}}
        integer: {<<: *scalar, type: IntegerElement, accept_int: true, records: {Studio: {integers: +$key=$value}}}
        float: {<<: *scalar, type: FloatElement, accept_float: true, records: {Studio: {floats: +$key=$value}}}
    file:
      type: JSONFile
      match: firing
      subtree:
        first: {type: Tidy, match_properties: {CONE: '(?P<cone>.*)'}}
        second:
          type: DictElement
          subtree:
            entry: {type: AlsoText, match_value: '(?P<value>.*)', records: {Studio: {entries: +$value}}}
