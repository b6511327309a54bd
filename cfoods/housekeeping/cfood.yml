# Housekeeping on any share: who uses the space, what is old, what is a copy, and what all may write.
#
#   caoscrawler find --group-by owner --sum size
#   caoscrawler find --group-by folder --sum size
#   caoscrawler find --where 'modified<2020' --group-by owner --sum size
#   caoscrawler find --group-by sha256 --min-count 2 --sum size --limit 20
#   caoscrawler findings -o pages
#
# The first crawl reads every file for its checksum. To do without copies, delete the line with `sha256`.
metadata:
  name: Housekeeping
  crawler-version: 0.15.0
---
root:
  type: Directory
  match: .*
  # Snapshots and bins would count every file again.
  ignore: &ignored (\.snapshots?|\.zfs|lost\+found|\#recycle|\$RECYCLE\.BIN|@eaDir)$
  compute: {folder: "'.'"}
  subtree:
    <<: &for_each_entry
      file:
        type: SimpleFile
        match: (?s).*?(\.(?P<ending>[^.]{1,8}))?\Z
        may_match_nothing: true
        compute: {ending: "(ending or '') | lower or none"}
        records:
          Data:
            role: File
            parents: [Data]
            path: $file
            size: ${file.size}
            folder: $folder
            ending: $ending
            owner: ${file.owner}
            group: ${file.group}
            mode: ${file.mode}
            modified: ${file.modified}
            sha256: ${file.sha256}
      open_file:
        type: SimpleFile
        match: .*
        when: open_file.mode is matching('.......w')
        report_to: ${open_file.owner}
        expect:
          open-to-all: {that: false, says: 'Everybody may change this file: ${open_file.mode}'}
      # In a folder with `t`, such as /tmp, people can remove only their own files.
      open_folder:
        type: Directory
        match: .*
        when: open_folder.mode is matching('.......w[^tT]')
        report_to: ${open_folder.owner}
        expect:
          open-to-all: {that: false, says: 'Everybody may delete the files in this folder: ${open_folder.mode}'}
    top:
      type: Directory
      match: (?s)(?P<folder>.+)
      ignore: *ignored
      recursive: true
      subtree: *for_each_entry
