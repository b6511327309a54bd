Converters:
  Studio: {package: plugin, converter: Studio}
  Log: {package: plugin, converter: Log}
Transformers:
  last_off: {package: plugin, function: last_off}
root:
  type: Studio
  match: data
  records: {Season: {logs: $logs}}
  subtree:
    log:
      type: Log
      match: .*\.log
      records: {Firing: {number: $number, glazes: $glazes, same: $same}}
    summary:
      type: SimpleFile
      match: (?P<words>.*)\.txt
      transform:
        all: {in: $words, out: $words, functions: [split: {marker: _}]}
        last: {in: $words, out: $last, functions: [last_off: {}]}
      records: {Summary: {text: $uses and $known, words: $words, last: $last}}
