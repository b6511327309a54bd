# One Sample for each row of each CSV file or workbook in a folder.
folder:
  type: Directory
  match: .*
  subtree:
    text_table:
      type: CSVTableConverter
      match: .*\.[ct]sv$
      subtree: &rows
        row:
          type: DictElement
          match_properties:
            sample$: (?P<sample>.+)
          records:
            Sample:
              name: $sample
          subtree:
            text:
              type: TextElement
              match_name: (?P<column>site|collected|barcode|remark)$
              match_value: (?P<value>.+)
              records:
                Sample:
                  $column: $value
            depth:
              type: FloatElement
              match_name: depth$
              match_value: (?P<metres>.+)
              transform:
                number:
                  in: $metres
                  out: $metres
                  functions:
                  - cast_to_float:
              records:
                Sample:
                  depth: {value: $metres, unit: m}
    workbook:
      type: XLSXTableConverter
      match: .*\.(xlsx|xlsm|xls|ods)$
      subtree: *rows
