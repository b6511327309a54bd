Converters:
  Embedded: {package: plugin, converter: Embedded}
  Corrected: {package: plugin, converter: Corrected}
  Backwards: {package: plugin, converter: Backwards}
  Total: {package: plugin, converter: Total}
  Array: {package: plugin, converter: Array}
  OpenedHere: {package: plugin, converter: OpenedHere}
  H5File: {package: caoscrawler.converters.hdf5_converter, converter: H5FileConverter}
  H5Dataset: {package: caoscrawler.converters.hdf5_converter, converter: H5DatasetConverter}
root:
  type: Directory
  match: data
  subtree:
    embedded:
      type: Embedded
      match: .*\.log
      subtree: &runs
        runs:
          type: Backwards
          records: {Runs: {site: $site}}
          subtree:
            run: {type: XMLTag, match_attrib: {cone: '(?P<cone>.*)'}, records: {Runs: {cones: +$run $cone}}}
            key: {type: XMLAttributeNode, match_name: cone, match_value: '(?P<cone>.*)', records: {Runs: {first: $cone}}}
            text: {type: XMLTextNode, match_text: '(?P<note>.*)', records: {Runs: {note: $note}}}
    plain: {type: XMLFile, match: .*\.xml, subtree: *runs}
    corrected: {type: Corrected, match: .*\.xml, subtree: *runs}
    file:
      type: H5File
      match: .*\.h5
      subtree:
        dataset:
          type: Total
          records: {Heat: {total: $total}}
          subtree:
            array: {type: Array, recordname: Data}
    opened:
      type: OpenedHere
      match: .*\.h5
      records: {Opened: }
      subtree:
        dataset:
          type: H5Dataset
          subtree:
            unit: &unit {type: TextElement, match_value: '(?P<unit>.*)', records: {Opened: {units: +$unit}}}
        unit: *unit
