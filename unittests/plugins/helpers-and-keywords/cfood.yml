Converters:
  Borrower: {package: plugin, converter: Borrower}
  Entries: {package: plugin, converter: Entries}
  Rows: {package: plugin, converter: Rows}
  WithComments: {package: plugin, converter: WithComments}
root:
  type: Directory
  match: data
  subtree:
    sheet:
      type: Borrower
      match: (?P<stem>.*)\.json
      records: {Sheet: {name: $stem, source: "${sheet.path}"}}
      subtree:
        damaged: {type: TextElement, records: {Sheet: {damaged: true}}}
        content: {type: Entries, record_from_dict: {variable_name: Sheet}}
    first:
      type: Rows
      match: cones
      sep: "|"
      nrows: "1"
      subtree: &rows
        row: {type: PropertiesFromDictElement, record_from_dict: {variable_name: Row}}
    all: {type: WithComments, match: cones, sep: "|", subtree: *rows}
