# The run folders of an Illumina sequencer: a Run with its settings and reads, a Library for each row
# of the sample sheet, and the FASTQ files, each with its checksum and its row of the sheet.
root:
  type: Directory
  match: .*
  subtree:
    run:
      type: Directory
      match: (?P<run_name>\d{6,8}_(?P<instrument>[^_]+)_\d+_(?P<flowcell>.+))
      records:
        Run: {name: $run_name, instrument: $instrument, flowcell: $flowcell}
      subtree:
        info:
          type: XMLFile
          match: RunInfo\.xml$
          subtree:
            reads:
              type: XMLTag
              xpath: .//Read
              subtree:
                read:
                  type: XMLTag
                  match_attrib: {NumCycles$: (?P<cycles>\d+)}
                  transform:
                    count: {in: $cycles, out: $cycles, functions: [cast_to_int: {}]}
                  records:
                    Run: {cycles: +$cycles}
        header:
          type: SettingsFile
          match: SampleSheet\.csv$
          start_after: \[Header\]
          stop_before: \[
          subtree:
            content:
              type: PropertiesFromDictElement
              record_from_dict: {variable_name: Run}
        libraries:
          type: CSVTableConverter
          match: SampleSheet\.csv$
          start_after: \[(BCLConvert_)?Data\]
          stop_before: \[
          dtype: str
          subtree:
            row:
              type: PropertiesFromDictElement
              match_properties: {Sample_ID$: (?P<sample>.+)}
              record_from_dict: {variable_name: Library, properties_blacklist: [Sample_ID]}
              records:
                Library: {name: $sample, run: $Run}
        fastq:
          type: Directory
          match: Fastq$
          read:
            sheet:
              file: ../SampleSheet.csv
              start_after: \[(BCLConvert_)?Data\]
              stop_before: \[
              dtype: str
              optional: true
          recursive: true
          subtree:
            file:
              type: SimpleFile
              match: (?P<sample>.+)_S\d+_(L0*(?P<lane>\d+)_)?.*\.fastq(\.gz)?$
              # A sample can have a row for each lane, so the sheet has no key.
              compute:
                rows: sheet | selectattr('Sample_ID', '==', sample) | list
                in_lane: rows | selectattr('Lane', 'defined') | selectattr('Lane', '==', lane) | list
              records:
                Library: {name: $sample, run: $Run}
                Reads:
                  role: File
                  parents: [Reads]
                  path: $file
                  size: ${file.size}
                  sha256: ${file.sha256}
                  library: $Library
              subtree:
                row:
                  over: (in_lane or rows) | first | default(none)
                  type: PropertiesFromDictElement
                  record_from_dict: {variable_name: Reads, properties_blacklist: [Sample_ID]}
