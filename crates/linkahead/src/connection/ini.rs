//! The INI dialect of Python's `configparser`. Messages never quote a value, which may be a secret.

/// How deep `%(key)s` may refer on.
const MAX_REFERENCES: usize = 10;

/// One `key = value`, with the key in lower case.
#[derive(Clone)]
pub(super) struct Entry {
    pub key: String,
    pub value: String,
    pub line: usize,
}

/// A line number and what is wrong there.
pub(super) type IniError = (usize, String);

/// The entries of the section `wanted`, with those of `[DEFAULT]` that it does not set itself.
pub(super) fn section(text: &str, wanted: &str) -> Result<Vec<Entry>, IniError> {
    let all = entries(text)?;
    let of = |name: &'static str| all.iter().filter(move |(section, _)| *section == name);
    let own = all.iter().filter(|(section, _)| *section == wanted);
    let mut found: Vec<Entry> = own.map(|(_, entry)| entry.clone()).collect();
    for (_, default) in of("DEFAULT") {
        if found.iter().all(|entry| entry.key != default.key) {
            found.push(default.clone());
        }
    }
    let interpolated = found.iter().map(|entry| {
        let value = interpolate(&entry.value, &found, 0);
        let value = value.map_err(|cause| (entry.line, format!("in `{}`, {cause}", entry.key)))?;
        Ok(Entry {
            value,
            ..entry.clone()
        })
    });
    interpolated.collect()
}

fn entries(text: &str) -> Result<Vec<(&str, Entry)>, IniError> {
    let mut entries: Vec<(&str, Entry)> = Vec::new();
    let mut section = None;
    // That of the last key. A line that is indented further continues its value.
    let mut key_indent = usize::MAX;
    for (line, full) in (1..).zip(text.lines()) {
        let content = full.trim();
        let indent = full.len() - full.trim_start().len();
        if content.is_empty() || content.starts_with(['#', ';']) {
            continue;
        }
        if let Some((_, last)) = entries.last_mut().filter(|_| indent > key_indent) {
            last.value = format!("{}\n{content}", last.value).trim().to_owned();
        } else if let Some((name, _)) = content.strip_prefix('[').and_then(|c| c.rsplit_once(']')) {
            (section, key_indent) = (Some(name), usize::MAX);
        } else {
            let fault = |cause: &str| (line, cause.to_owned());
            let section = section.ok_or_else(|| fault("a line `[Connection]` must come first"))?;
            let pair = content.split_once(['=', ':']);
            let (key, value) = pair.ok_or_else(|| fault("this line is not `key = value`"))?;
            let (key, value) = (key.trim().to_lowercase(), value.trim().to_owned());
            if entries.iter().any(|(s, e)| *s == section && e.key == key) {
                return Err(fault("this key stands twice"));
            }
            entries.push((section, Entry { key, value, line }));
            key_indent = indent;
        }
    }
    Ok(entries)
}

fn interpolate(value: &str, entries: &[Entry], depth: usize) -> Result<String, &'static str> {
    const MAX_BYTES: usize = 1 << 20;
    let mut result = String::new();
    let mut rest = value;
    while let Some((before, after)) = rest.split_once('%') {
        result.push_str(before);
        if let Some(after) = after.strip_prefix('%') {
            result.push('%');
            rest = after;
            continue;
        }
        let reference = after.strip_prefix('(').and_then(|r| r.split_once(")s"));
        let (name, after) = reference.ok_or("a `%` must be written `%%`")?;
        let target = entries.iter().find(|e| e.key == name.to_lowercase());
        let target = target.ok_or("a `%(…)s` names no key; a `%` is written `%%`")?;
        if depth == MAX_REFERENCES || result.len() > MAX_BYTES {
            return Err("`%(…)s` refers on without end");
        }
        result += &interpolate(&target.value, entries, depth + 1)?;
        rest = after;
    }
    Ok(result + rest)
}

#[cfg(test)]
mod tests {
    use super::*;

    fn read(text: &str) -> Result<Vec<String>, IniError> {
        let entries = section(text, "Connection")?.into_iter();
        Ok(entries.map(|e| format!("{}={}", e.key, e.value)).collect())
    }

    #[test]
    fn the_dialect_is_pythons() {
        let text = "; note\n[DEFAULT]\nusername=ann\n[Connection]\n  URL : http://h:1/%(username)s\n  \
                    password = 5%% # not a comment\n  auth_token =\n    [1,\n    2]\n[Misc]\nx=%";
        let expected = [
            "url=http://h:1/ann",
            "password=5% # not a comment",
            "auth_token=[1,\n2]",
            "username=ann",
        ];
        assert_eq!(read(text).unwrap(), expected);
    }

    #[test]
    fn faults_give_the_line_but_not_the_value() {
        for (text, line) in [
            ("url=secret", 1),
            ("[Connection]\nsecret", 2),
            ("[Connection]\n\npassword=secret%", 3),
            ("[Connection]\npassword=%(secret)s", 2),
            ("[Connection]\npassword=secret%(password)s", 2),
            ("[Connection]\nurl=a\nURL=secret", 3),
        ] {
            let error = read(text).unwrap_err();
            assert_eq!(
                (error.0, error.1.contains("secret")),
                (line, false),
                "{text}"
            );
        }
    }
}
