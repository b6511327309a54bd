Converters:
  Log: {package: plugin, converter: Log}
  Entries: {package: plugin, converter: Entries}
Transformers:
  halve: {package: plugin, function: halve}
root:
  type: Directory
  match: data
  subtree:
    log:
      type: Log
      match: .*txt
      records: {Shift: {number: $earlier}}
      subtree:
        entry:
          type: Entries
          transform: {t: {in: $hours, out: $part, functions: [{halve: }, {halve: {by: $hours}}]}}
          records: {Shift: {hours: $hours, part: $part}}
