# The export of a plate reader, with settings at the top and then one grid for each plate: a
# Measurement for the file, a Plate for each grid, and a Well for each cell.
root:
  type: Directory
  match: .*
  subtree:
    export:
      type: CSVTableConverter
      match: (?P<title>.+)\.txt$
      start_after: Plate \d
      stop_before: \s*$
      each_part: true
      index_col: 0
      records:
        Measurement: {name: $title}
      subtree:
        plate:
          type: FilePart
          match: Plate (?P<number>\d+)
          records:
            Plate: {name: $title-$number, measurement: $Measurement}
          subtree:
            row:
              type: DictElement
              match_name: (?P<letter>[A-Z]+)$
              subtree:
                cell:
                  type: FloatElement
                  match_name: (?P<column>\d+)$
                  match_value: (?P<value>.+)
                  transform:
                    number: {in: $value, out: $value, functions: [cast_to_float: {}]}
                  records:
                    Well: {name: $letter$column, absorbance: $value, plate: $Plate}
    settings:
      type: SettingsFile
      match: (?P<title>.+)\.txt$
      stop_before: Plate \d
      records:
        Measurement: {name: $title}
      subtree:
        content:
          type: PropertiesFromDictElement
          record_from_dict: {variable_name: Measurement}
