Project:
  obligatory_properties:
    year: {datatype: INTEGER}
  recommended_properties:
    experiments: {datatype: LIST<Experiment>}
Experiment:
  obligatory_properties:
    date: {datatype: DATETIME}
    Project:
  recommended_properties:
    sidecar: {datatype: FILE}
    Person:
    Settings:
Person:
Settings:
  obligatory_properties:
    lens: {datatype: TEXT}
Sample:
  obligatory_properties:
    code: {datatype: TEXT}
    depth: {datatype: DOUBLE}
    Experiment:
