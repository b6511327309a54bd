# A part of the data model that insert_model.py sends, for use_api.py.
Person:
  description: Someone who works here
  recommended_properties:
    family_name: {datatype: TEXT}
Experiment:
  obligatory_properties:
    number: {datatype: INTEGER}
  recommended_properties:
    temperature: {datatype: DOUBLE, unit: K}
    finished: {datatype: BOOLEAN}
    date: {datatype: DATETIME}
    tags: {datatype: LIST<TEXT>}
    raw: {datatype: LIST<FILE>}
    Project:
Project:
Titration:
  inherit_from_obligatory: [Experiment]
  recommended_properties:
    remark: {datatype: TEXT}
