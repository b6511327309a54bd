//! The LinkAhead store, against the stand-in server.

mod changes;
mod connection;
mod faults;
mod habits;
mod incremental;
mod modes;
mod records;

use caoscrawler_stand_in::{Entity, PASSWORD, StandIn, USER};

use crate::sandbox::{Run, Sandbox};

/// Experiments and their project refer to each other, and a note is known by its experiment.
const CFOOD: &str = r"
root:
  type: Directory
  match: data
  records:
    Project: {name: tides}
  subtree:
    file:
      type: JSONFile
      match: (?P<stem>.+)\.json
      records:
        Data: {role: File, parents: [Table], path: /$stem.json}
      subtree:
        content:
          type: PropertiesFromDictElement
          match_name: .*
          record_from_dict: {variable_name: Experiment, properties_blacklist: [note]}
          records:
            Experiment: {Project: $Project, Table: $Data}
            Project: {experiments: +$Experiment}
          subtree:
            note:
              type: TextElement
              match_name: note
              match_value: (?P<title>.*)
              records:
                Note: {title: $title}
                Experiment: {Note: $Note}
";

const IDENTIFIABLES: &str = "
Project: [name]
Activity: [key, Project]
Note: [title, is_referenced_by: [Activity]]
";

pub struct Site {
    pub server: StandIn,
    pub sandbox: Sandbox,
}

impl Site {
    pub fn new() -> Site {
        Site::on(StandIn::start())
    }

    pub fn on(server: StandIn) -> Site {
        for name in ["Project", "Activity", "Note", "Table", "Person"] {
            server.add_type(name, &[]);
        }
        server.add_type("Experiment", &["Activity"]);
        for name in ["key", "title", "remark"] {
            server.add_property(name, "TEXT");
        }
        server.add_property("depth", "DOUBLE");
        server.add_property("count", "INTEGER");
        server.add_property("valid", "BOOLEAN");
        server.add_property("day", "DATETIME");
        server.add_property("experiments", "LIST<Experiment>");
        let sandbox = Sandbox::with(&[("cfood.yml", CFOOD), ("i.yml", IDENTIFIABLES)]);
        let site = Site { server, sandbox };
        site.configure(&format!(
            "password_method=plain\nusername={USER}\npassword={PASSWORD}"
        ));
        site
    }

    pub fn configure(&self, lines: &str) {
        let text = format!("[Connection]\nurl={}\n{lines}\n", self.server.url());
        self.sandbox.write("pylinkahead.ini", text);
    }

    pub fn write(&self, stem: &str, content: &str) -> &Site {
        self.sandbox.write(&format!("data/{stem}.json"), content);
        self
    }

    pub fn run(&self, more: &str) -> Run {
        self.sandbox.run(&format!(
            "crawl --cfood cfood.yml -i i.yml --linkahead data {more}"
        ))
    }

    /// Inserted, updated and unchanged.
    #[track_caller]
    pub fn crawl(&self, more: &str) -> [u64; 3] {
        let [inserted, updated, unchanged, _] = self
            .sandbox
            .crawl(&format!("-i i.yml --linkahead data {more}"));
        [inserted, updated, unchanged]
    }

    /// Crawls, and checks that another crawl then has nothing to write.
    #[track_caller]
    pub fn settle(&self, more: &str) -> [u64; 3] {
        let counts = self.crawl(more);
        self.server.clear_requests();
        assert_eq!(
            self.crawl(&(more.replace("--full", "") + " --full"))[..2],
            [0, 0]
        );
        assert_eq!(self.writes(), 0);
        counts
    }

    pub fn writes(&self) -> usize {
        let requests = self.server.requests();
        requests
            .iter()
            .filter(|it| it.method != "GET" && it.target.contains("Entity"))
            .count()
    }

    pub fn all(&self, record_type: &str) -> Vec<Entity> {
        let mut entities = self.server.entities();
        entities.retain(|it| it.parents.iter().any(|parent| parent == record_type));
        entities
    }

    /// The values that the records of a type have for a property, sorted.
    pub fn values(&self, record_type: &str, name: &str) -> Vec<String> {
        let properties = self
            .all(record_type)
            .into_iter()
            .flat_map(|it| it.properties);
        let values = properties
            .filter(|it| it.name == name)
            .flat_map(|it| it.values);
        let mut values: Vec<_> = values.map(|it| it.unwrap_or("null".into())).collect();
        values.sort();
        values
    }

    /// Changes the first experiment as a person would: it keeps its identity and gets `more`.
    pub fn edit(&self, more: &str) {
        let entity = &self.all("Experiment")[0];
        let mut kept = String::new();
        for name in ["key", "Project", "Table"] {
            let property = entity.properties.iter().find(|it| it.name == name).unwrap();
            let value = property.values[0].as_ref().unwrap();
            kept += &format!("<Property name='{name}'>{value}</Property>");
        }
        self.server.update(&format!(
            "<Update><Record id='{}' description='by hand'><Parent name='Experiment'/>{kept}{more}</Record></Update>",
            entity.id
        ));
    }
}
