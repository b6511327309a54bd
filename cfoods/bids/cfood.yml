# Datasets in the Brain Imaging Data Structure (BIDS). Crawl the folder that holds the datasets.
#
#   data/<dataset>/dataset_description.json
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
              (?x) sub-[^_]+
              (?=.*_task-(?P<task>[^_]+))? (?=.*_run-(?P<run>\d+))?
              .*_(?P<suffix>[^_.]+) \.(?!json$)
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
