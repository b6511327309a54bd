# One record for each case of an SPSS file.
root:
  type: Directory
  match: data
  subtree:
    file:
      type: SPSSFile
      match: .*\.z?sav$
      usecols: [town, age, born]
      subtree:
        case:
          type: PropertiesFromDictElement
          record_from_dict: {variable_name: Participant}
