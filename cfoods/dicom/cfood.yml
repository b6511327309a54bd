# DICOM files: a Study for each top folder, and an Image with its Series for each file. Each file
# repeats its series, so crawl with `-i identifiables.yml`, which merges them.
#
#   data/<study>/<series>/<image>.dcm
#
# Only technical elements are taken: no names, dates, UIDs or free text, which can lead to a patient.
# The names of folders and files are stored, so they must not name a patient either.
metadata:
  macros:
  # One element, as a property of a record.
  - !defmacro
    name: Element
    params: {keyword: null, record: null, property: null, cast: cast_to_str}
    definition:
      ${keyword}_element:
        type: TextElement
        match_name: $keyword$
        match_value: (?P<text>.+)
        transform:
          typed: {in: $text, out: $typed_value, functions: [$cast: {}]}
        records:
          $record:
            $property: $typed_value
---
root:
  type: Directory
  match: .*
  subtree:
    study_folder:
      type: Directory
      match: (?P<study_name>.+)
      records:
        Study: {name: $study_name}
      subtree:
        series_folder:
          type: Directory
          match: .*
          subtree:
            file:
              type: DICOMFile
              match: (?P<image_name>.+)\.dcm$
              records:
                Series: {study: $Study}
                Image: {name: $image_name, series: $Series}
              subtree:
                elements:
                  type: DictElement
                  subtree: !macro
                    Element:
                    - {keyword: Modality, record: Series, property: modality}
                    - {keyword: Manufacturer, record: Series, property: manufacturer}
                    - {keyword: SeriesNumber, record: Series, property: number, cast: cast_to_int}
                    - {keyword: InstanceNumber, record: Image, property: number, cast: cast_to_int}
                    - {keyword: Rows, record: Image, property: rows, cast: cast_to_int}
                    - {keyword: Columns, record: Image, property: columns, cast: cast_to_int}
                    - {keyword: SliceLocation, record: Image, property: slice, cast: cast_to_float}
                    - {keyword: RepetitionTime, record: Image, property: tr, cast: cast_to_float}
