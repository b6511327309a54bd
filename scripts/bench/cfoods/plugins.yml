Converters:
  People: {package: lab_plugins, converter: People}
Transformers:
  shorten: {package: lab_plugins, function: shorten}
root:
  type: Directory
  match: ^data$
  subtree:
    project:
      type: Directory
      match: (?P<year>\d{4})_(?P<title>.*)
      records:
        Project:
          name: $title
          year: $year
      subtree:
        run:
          type: Directory
          match: (?P<date>\d{4}-\d\d-\d\d)_(?P<label>.*)
          records:
            Run:
              name: $label
              date: $date
              project: $Project
          subtree:
            settings:
              type: JSONFile
              match: settings\.json$
              subtree:
                content:
                  type: PropertiesFromDictElement
                  record_from_dict:
                    variable_name: Settings
                  records:
                    Run:
                      settings: $Settings
            readme:
              type: MarkdownFile
              match: README\.md$
              subtree:
                about:
                  type: TextElement
                  match_name: description
                  match_value: (?P<text>.*)
                  transform:
                    short: {in: $text, out: $text, functions: [shorten: {width: 20}]}
                  records:
                    Run:
                      description: $text
                people:
                  type: People
                  match_name: responsible
                  attach_to: Run
