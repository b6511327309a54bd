root:
  type: Directory
  match: .*
  subtree:
    flag:
      type: Note
      match: (?P<colour>[a-z]+)\d\.flag
      records:
        Flag: {label: Flag $colour, name: $colour, level: $depth}
    folder:
      type: Directory
      match: (?P<title>[a-z])(?P<side>\d)
      records:
        Project: {label: Project $title, name: $title}
        Shelf: {label: Shelf $folder}
        Head: {label: Head nobody, name: nobody}
      subtree:
        # This gives the head another identity, while files in closed batches refer to it.
        choice:
          type: Note
          match: u
          records:
            Head: {label: Head $who, name: $who}
        file:
          type: Note
          match: (?P<stem>[a-z])
          records:
            Person: {label: Person $who, name: $who}
            Probe: {label: Probe $probe of $title/$stem, serial: $probe}
            Sample:
              label: Sample $title/$stem
              name: $stem
              project: $Project
              by$side: $Person
              probe$side: $Probe
              depth$side: $depth
            Shelf: {samples: +$Sample}
            Raw: {role: File, label: Raw $file, path: $file, of: $Sample}
            Log: {label: Log $file, depth: $depth, probe: $Probe, head: $Head}
