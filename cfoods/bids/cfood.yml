# Datasets in the Brain Imaging Data Structure (BIDS). Crawl the folder that holds the datasets.
#
#   data/<dataset>/dataset_description.json
#                 /participants.tsv
#                 /sub-<label>/[ses-<label>/]<datatype>/sub-<label>_..._<suffix>.<extension>
metadata:
  name: BIDS datasets
  crawler-version: 0.15.0
  macros:
  # One entry of dataset_description.json, as a property of the dataset.
  - !defmacro
    name: Entry
    params: {key: null, property: null}
    definition:
      ${property}_entry:
        type: TextElement
        match_name: $key$
        match_value: (?P<text>.+)
        records:
          Dataset:
            $property: $text
  # Each entry of a mapping, as a property. A key that the record needs for itself gets a prefix.
  - !defmacro
    name: Entries
    params: {of: null, record: null, taken: null}
    definition:
      entries:
        over: $of
        type: DictElement
        subtree:
          taken_scalar: &taken
            type: TextElement
            match_name: (?i)(?P<key>name|description|id|path|file|$taken)$
            may_match_nothing: true
            compute: {value: this}
            records:
              $record: {bids_$key: $value}
          taken_list: {<<: *taken, type: ListElement}
          taken_mapping: {<<: *taken, type: DictElement}
          scalar: &free
            <<: *taken
            otherwise: true
            match_name: (?P<key>.+)
            records:
              $record: {$key: $value}
          list: {<<: *free, type: ListElement}
          mapping: {<<: *free, type: DictElement}
  # A datatype folder (anat, func, eeg, ...). It lies in a subject's folder or in a session's.
  - !defmacro
    name: Datatype
    params: {owner: null}
    definition:
      datatype_folder:
        type: Directory
        match: (?P<datatype>[a-z]+)$
        subtree:
          data_file:
            type: SimpleFile
            match: >-
              (?x) (?P<stem> sub-[^_]+
              (?=.*_task-(?P<task>[^_]+))? (?=.*_run-(?P<run>\d+))?
              .*_(?P<suffix>[^_.]+) ) \.(?!json$)
            read:
              settings: {parts_of: '${stem}.json', inherit: dataset}
            records:
              Recording:
                role: File
                parents: [Recording]
                path: $data_file
                datatype: $datatype
                suffix: $suffix
                task: $task
                run: $run
              $owner:
                recordings: +$Recording
            subtree: !macro
              Entries: {of: settings, record: Recording, taken: size|checksum|datatype|suffix|task|run}
          sidecar_file:
            type: JSONFile
            match: (?P<stem>sub-.*)\.json$
            records:
              Sidecar:
                name: $stem
              $owner:
                sidecars: +$Sidecar
            subtree:
              content:
                type: DictElement
                subtree:
                  # The prefix keeps keys such as Name and Description apart from the record's own.
                  setting:
                    type: TextElement
                    match_name: (?P<key>.+)
                    match_value: (?P<value>.*)
                    records:
                      Sidecar:
                        bids_$key: $value
---
root:
  type: Directory
  match: .*
  subtree:
    dataset:
      type: Directory
      match: (?P<accession>[^.].*)
      read:
        participants: {file: participants.tsv, key: participant_id, optional: true}
      records:
        Dataset:
          accession: $accession
      subtree:
        description_file:
          type: JSONFile
          match: dataset_description\.json$
          subtree:
            content:
              type: DictElement
              subtree: !macro
                Entry:
                - {key: Name, property: name}
                - {key: BIDSVersion, property: bids_version}
                - {key: License, property: licence}
                - {key: DatasetDOI, property: doi}
                authors:
                  type: ListElement
                  match_name: Authors$
                  subtree:
                    author:
                      type: TextElement
                      match_value: (?P<text>.+)
                      records:
                        Dataset:
                          authors: +$text
        subject:
          type: Directory
          match: sub-(?P<label>.+)
          records:
            Subject:
              label: $label
              dataset: $Dataset
          subtree: !macro
            Entries:
              of: participants['sub-' ~ label] | default(none)
              record: Subject
              taken: label|dataset|recordings|sidecars
            Datatype: {owner: Subject}
            session:
              type: Directory
              match: ses-(?P<label>.+)
              records:
                Session:
                  label: $label
                  subject: $Subject
              subtree: !macro
                Datatype: {owner: Session}
