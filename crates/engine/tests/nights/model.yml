Index:
  recommended_properties:
    projects: {datatype: LIST<Project>}
    last_sample: {datatype: Sample}
Project:
  recommended_properties:
    files: {datatype: LIST<FILE>}
    samples: {datatype: LIST<Sample>}
    last_owner: {datatype: Person}
Person:
  recommended_properties:
    works_on: {datatype: Project}
Sample:
  obligatory_properties:
    code: {datatype: INTEGER}
  recommended_properties:
    Project:
    colour: {datatype: TEXT}
    raw: {datatype: FILE}
    Note:
Note:
  recommended_properties:
    text: {datatype: TEXT}
Row:
  recommended_properties:
    Sample:
    Device:
    value: {datatype: INTEGER}
Device:
rows: {datatype: LIST<Row>}
