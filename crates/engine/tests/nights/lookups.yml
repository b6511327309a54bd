root:
  type: Directory
  match: data
  read:
    owners: {file: owners.json, optional: true}
  subtree:
    project:
      type: Directory
      match: (?P<title>p\d)$
      compute: {owner: "owners[title] | default('nobody')"}
      subtree:
        image:
          type: SimpleFile
          match: (?P<stem>.+)\.img$
          read:
            settings: {parts_of: '${stem}.json', inherit: true}
          records:
            Image: {name: $title $stem, owner: $owner}
          subtree:
            all: {over: settings, type: PropertiesFromDictElement, record_from_dict: {variable_name: Image}}
        log:
          type: JSONFile
          match: log\.json$
          subtree:
            content:
              type: DictElement
              read:
                more: {file: '../${title}.yml', optional: true}
              compute:
                reader: owners[this.reader] | default(none)
                gain: more.gain | default(0)
              records:
                Log: {name: $title log, reader: $reader, gain: $gain}
