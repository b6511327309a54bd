use caoscrawler_core::{Attribute, Record, Role, Text, Value};

/// Rewrites the paths of Files, as `--remove-prefix` and `--add-prefix` ask.
///
/// Both work on plain text, so they neither add nor remove a `/` of their own.
#[derive(Clone, Debug, Default)]
pub struct Prefixes {
    remove: String,
    add: String,
}

impl Prefixes {
    /// Prefixes that first take `remove` from the start of a path and then put `add` there.
    pub fn new(remove: Option<&str>, add: Option<&str>) -> Prefixes {
        Prefixes {
            remove: remove.unwrap_or_default().to_owned(),
            add: add.unwrap_or_default().to_owned(),
        }
    }

    /// Rewrites the path of `record` if it is a File that has one.
    ///
    /// # Errors
    ///
    /// If the path does not start with the prefix to remove. The record then stays as it was.
    pub fn apply(&self, record: &mut Record) -> Result<(), String> {
        if record.role != Role::File || (self.remove.is_empty() && self.add.is_empty()) {
            return Ok(());
        }
        let Some(path) = record.attribute(Attribute::Path).map(Value::to_text) else {
            return Ok(());
        };
        let rest = path.strip_prefix(&self.remove).ok_or_else(|| {
            let prefix = &self.remove;
            format!("the path `{path}` does not start with `{prefix}`, the prefix to remove")
        })?;
        let mut rewritten = Text::from(self.add.as_str());
        rewritten.push_str(rest);
        record.set_attribute(Attribute::Path, rewritten.into());
        Ok(())
    }
}

#[cfg(test)]
mod tests {
    use caoscrawler_core::Key;

    use super::*;

    fn rewrite(role: Role, path: &str, remove: &str, add: &str) -> Result<String, String> {
        let mut record = Record::new(Key::default(), role);
        record.set_attribute(Attribute::Path, path.into());
        Prefixes::new(Some(remove), Some(add)).apply(&mut record)?;
        Ok(record.attribute(Attribute::Path).unwrap().to_string())
    }

    #[test]
    fn prefixes_are_plain_text() {
        for (path, remove, add, expected) in [
            ("/a/b/c", "/a", "", "/b/c"),
            ("/a/b/c", "/a/", "", "b/c"),
            ("/ab/c", "/a", "", "b/c"),
            ("a/a/b", "a/", "x", "xa/b"),
            ("/a/b", "", "x/", "x//a/b"),
        ] {
            assert_eq!(rewrite(Role::File, path, remove, add).unwrap(), expected);
        }
    }

    #[test]
    fn a_path_without_the_prefix_is_refused() {
        assert_eq!(
            rewrite(Role::File, "/a/b", "/z", "").unwrap_err(),
            "the path `/a/b` does not start with `/z`, the prefix to remove"
        );
    }

    #[test]
    fn only_files_with_a_path_change() {
        assert_eq!(rewrite(Role::Record, "/a", "/z", "/x").unwrap(), "/a");
        let mut file = Record::new(Key::default(), Role::File);
        let prefixes = Prefixes::new(Some("/z"), Some("/x"));
        assert_eq!(prefixes.apply(&mut file), Ok(()));
        assert_eq!(file.attribute(Attribute::Path), None);
    }
}
