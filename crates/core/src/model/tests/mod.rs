mod casts;
mod files;
mod records;

use crate::{DataModel, Diagnostics};

const LAB: &str = "
extern: [Device, serial]
Person: {description: Someone, obligatory_properties: {name: }}
Student: {inherit_from_obligatory: [person]}
Laser: {inherit_from_obligatory: [Device]}
Weather: {enum-names: [dry, wet]}
sea depth: {datatype: DOUBLE, inherit_from_obligatory: [depth]}
Event:
  obligatory_properties:
    depth: {datatype: DOUBLE, unit: m, description: Below the surface}
    Person:
  recommended_properties:
    Weather:
  suggested_properties:
    log: {datatype: FILE}
Dive:
  inherit_from_recommended: [Event]
  recommended_properties:
    Person: {datatype: LIST<Person>}
    serial:
";

fn load(text: &str) -> Result<DataModel, Diagnostics> {
    let file = tempfile::NamedTempFile::new().unwrap();
    std::fs::write(file.path(), text).unwrap();
    DataModel::load(file.path())
}
