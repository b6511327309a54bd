Converters:
  Sheet: {package: plugin, converter: Sheet}
  Marked: {package: plugin, converter: Marked}
  Kiln: {package: plugin, converter: Kiln}
  PerFile: {package: plugin, converter: PerFile}
  Wrapped: {package: plugin, converter: Wrapped}
Transformers:
  double: {package: plugin, function: double}
root:
  type: Directory
  match: data
  subtree:
    sheet:
      type: Sheet
      records: {Firing: {name: $loud}}
      subtree:
        cone: {type: Marked, match_name: cone, records: {Firing: {cone: $text}}}
        kiln:
          type: Kiln
          subtree:
            unwanted: {type: TextElement, records: {Unwanted: }}
    each: {type: PerFile, match: '(?P<stem>.*)\.log'}
    wrapped:
      type: Wrapped
      match: (?P<stem>a)\.log
      transform:
        twice: {in: $stem, out: $stem, functions: [double: {}]}
      records: {Wrapped: {name: $stem}}
