Converters:
  Log: {package: plugin, converter: Log}
  Glazes: {package: plugin, converter: Glazes}
  Shelf: {package: plugin, converter: Shelf}
root:
  type: Directory
  match: data
  records: {Studio: {name: outer}}
  subtree:
    log:
      type: Log
      match: (?P<stem>.*)\.log
      records: {Firing: {name: old}, Draft: }
      subtree:
        line: {type: TextElement, records: {Firing: {studio: $Studio}, Line: {of: $Firing, stem: $stem}}}
    glazes: {type: Glazes, match: a\.log}
    shelf:
      type: Shelf
      match: shelf
      records: {Shelf: {name: old}}
