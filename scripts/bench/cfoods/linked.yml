root:
  type: Directory
  match: ^data$
  subtree:
    project:
      type: Directory
      match: (?P<year>\d{4})_(?P<title>.+)
      records:
        Project: {name: $title, year: $year}
      subtree:
        run:
          type: Directory
          match: (?P<date>[\d-]{10})_(?P<label>.+)
          records:
            Experiment: {name: $label, date: $date, project: $Project}
            Project: {experiments: +$Experiment}
          subtree:
            sidecar:
              type: JSONFile
              match: settings\.json
              records:
                Sidecar: {role: File, path: $sidecar}
                Experiment: {sidecar: $Sidecar}
              subtree:
                content:
                  type: DictElement
                  match_properties: {operator: (?P<who>.+), lens: (?P<lens>.+)}
                  records:
                    Person: {name: $who}
                    Settings: {lens: $lens}
                    Experiment: {person: $Person, settings: $Settings}
                  subtree:
                    samples:
                      type: ListElement
                      match_name: samples
                      subtree:
                        sample:
                          type: DictElement
                          match_properties: {code: (?P<code>.+), depth: (?P<depth>.+)}
                          records:
                            Sample: {code: $code, depth: $depth, experiment: $Experiment}
