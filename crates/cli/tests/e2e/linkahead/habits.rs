//! What the database behind a server does with ids, long and rare values, and times.

use caoscrawler_stand_in::Fault;

use super::Site;

const NOTES: &str = r"
root:
  type: Directory
  match: data
  subtree:
    folder:
      type: Directory
      match: (?P<project>.+)
      records: {Project: {name: $project}}
      subtree:
        file:
          type: SimpleFile
          match: (?P<title>.+)-(?P<remark>.+)
          records:
            Note: {title: $title, remark: $remark, Project: $Project}
            Project: {Note: $Note}
";

const FLAT: &str = r"
root:
  type: Directory
  match: data
  subtree:
    file:
      type: JSONFile
      match: .*
      subtree:
        content: {type: PropertiesFromDictElement, record_from_dict: {variable_name: Note}}
";

fn site_with(cfood: &str, identifiables: &str) -> Site {
    let site = Site::new();
    site.sandbox.write("cfood.yml", cfood);
    site.sandbox.write("i.yml", identifiables);
    site
}

#[test]
fn a_record_whose_name_is_an_id_keeps_its_own_notes() {
    for link in ["is_referenced_by: [Project]", "Project"] {
        let site = site_with(NOTES, &format!("Project: [name]\nNote: [title, {link}]"));
        site.sandbox.write("data/first/nothing", "");
        site.crawl("");
        let id = site.all("Project")[0].id;
        site.sandbox.write(&format!("data/{id}/quality-good"), "");
        site.crawl("");
        site.sandbox.write("data/first/quality-broken", "");
        assert_eq!(site.settle(""), [1, 1, 2], "{link}");
        assert_eq!(site.values("Note", "remark"), ["broken", "good"]);
    }
}

#[test]
fn a_record_with_the_name_of_a_type_is_not_of_that_type() {
    let site = site_with(FLAT, "Note: [key]");
    let person =
        "<Record name='Note'><Parent name='Person'/><Property name='key'>a</Property></Record>";
    site.server.insert(&format!("<Insert>{person}</Insert>"));
    site.write("a", r#"{"key": "a", "name": "Note"}"#);
    assert_eq!(site.settle(""), [1, 0, 0]);
    assert_eq!(site.all("Person")[0].parents, ["Person"]);
}

#[test]
fn a_value_that_the_database_cannot_hold_stops_only_its_record() {
    for (field, value, cause) in [
        ("remark", "nice \u{1f44d}".to_owned(), "U+1F44D"),
        ("key", "\u{1d707}".to_owned(), "U+1D707"),
        ("name", "n".repeat(256), "256 characters"),
        ("remark", "\u{e4}".repeat(32_768), "65536 bytes"),
    ] {
        let site = site_with(FLAT, "Note: [key]");
        for key in 0..9 {
            site.write(&format!("{key}"), &format!(r#"{{"key": "k{key}"}}"#));
        }
        let mut culprit = serde_json::json!({"key": "k4"});
        culprit[field] = value.into();
        site.write("4", &culprit.to_string());
        let named = ["4.json", &format!("`{field}` has"), cause];
        site.run("--dry-run").ended(0, &named);
        site.run("").ended(1, &named);
        site.run("--keep-going").ended(1, &named);
        assert_eq!(site.all("Note").len(), 8);
        site.write("4", r#"{"key": "k4"}"#);
        assert_eq!(site.settle(""), [1, 0, 8]);
    }
}

#[test]
fn an_update_that_the_database_cannot_hold_stops_only_its_record() {
    let site = site_with(FLAT, "Note: [key]");
    let write = |key: &str, remark: &str| {
        site.write(key, &format!(r#"{{"key": "{key}", "remark": "{remark}"}}"#));
    };
    ["a", "b", "c"]
        .into_iter()
        .for_each(|key| write(key, "old"));
    site.crawl("");
    write("a", "new");
    write("b", "\u{1f44d}");
    write("c", "new");
    site.run("--keep-going").ended(1, &["b.json"]);
    assert_eq!(site.values("Note", "remark"), ["new", "new", "old"]);
    site.run("--keep-going").ended(1, &["b.json"]);
}

#[test]
fn a_server_that_fails_on_everything_ends_the_crawl() {
    let site = site_with(FLAT, "Note: [key]");
    site.write("a", r#"{"key": "a"}"#);
    site.run("--dry-run").succeeded();
    site.server
        .inject_from(site.server.requests().len(), Fault::Status(500));
    site.run("--keep-going").ended(1, &["status 500"]);
}

#[test]
fn a_time_is_the_same_in_any_spelling() {
    let site = site_with(FLAT, "Note: [day]");
    site.server.add_property("seen", "LIST<DATETIME>");
    let write = |day: &str, seen: &str| {
        site.write("a", &format!(r#"{{"day": "{day}", "seen": [{seen}]}}"#));
    };
    let seen = r#""2024-01-02 03:04:05.500", "2024-03-04T05:06+02:00", "2024-05-06""#;
    write("2024-01-02T03:04:05+01:00", seen);
    assert_eq!(site.settle(""), [1, 0, 0]);
    write("2024-01-02 02:04:05Z", seen);
    assert_eq!(site.crawl("--restrict-path data/a.json")[..2], [0, 0]);
    write("2024-01-02 02:04:05Z", r#""2024-01-02T03:04:05.5+01:00""#);
    assert_eq!(site.settle(""), [0, 1, 0]);
    assert_eq!(site.values("Note", "seen"), ["2024-01-02T02:04:05.5+0000"]);
}
