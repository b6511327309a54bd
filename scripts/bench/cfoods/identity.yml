root:
  type: Directory
  match: ^data$
  subtree:
    table:
      type: CSVTableConverter
      match: visits
      subtree:
        row:
          type: DictElement
          match_properties: {who$: (?P<who>.*), day$: (?P<day>.*)}
          records:
            Person: {name: $who}
            Visit: {day: $day, person: $Person, note: $Note}
            Note: {title: arrival}
