# One Dive, with its Person and Samples, for each row of each filled template in a folder.
folder:
  type: Directory
  match: .*
  subtree:
    workbook:
      type: XLSXTemplateFile
      match: .*\.xlsx$
      schema: schema.json
      subtree:
        content:
          type: DictElement
          subtree:
            dives:
              type: ListElement
              match_name: Dive
              subtree:
                dive:
                  type: PropertiesFromDictElement
                  record_from_dict: {variable_name: Dive}
