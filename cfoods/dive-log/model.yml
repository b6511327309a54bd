Weather:
  enum-names: [calm, choppy, rough]
Gear:
  enum-names: [camera, corer]
Person:
  obligatory_properties:
    family name: {datatype: TEXT}
Sample:
  obligatory_properties:
    tube: {datatype: TEXT, description: The label on the lid}
  recommended_properties:
    volume: {datatype: DOUBLE, unit: ml}
Dive:
  obligatory_properties:
    code: {datatype: TEXT, description: As in the logbook}
    day: {datatype: DATETIME}
  recommended_properties:
    depth: {datatype: DOUBLE, unit: m}
    at night: {datatype: BOOLEAN}
    Weather:
    Gear: {datatype: LIST<Gear>}
    species: {datatype: LIST<TEXT>}
    Person:
    Sample: {datatype: LIST<Sample>}
