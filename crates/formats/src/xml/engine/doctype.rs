//! What a `DOCTYPE` means for the text. The parser ignores default namespaces and the types of
//! attributes, and allows entities too little to refer to each other.

use caoscrawler_core::{Position, Problem};
use rustc_hash::FxHashMap;

use super::{MAX_ENTITY_DEPTH, entity_budget, entity_limit};

const PREDEFINED: [&str; 5] = ["amp", "lt", "gt", "quot", "apos"];

/// The names of the tags that have an attribute of the type `ID`, each with that attribute's name.
pub(super) type IdAttributes = Vec<(String, String)>;

#[derive(Default)]
struct Declarations<'a> {
    /// `None` stands for an external entity.
    entities: FxHashMap<&'a str, Option<String>>,
    /// For a tag's name, the `xmlns` attributes that it has by default, with their quoted values.
    namespaces: FxHashMap<&'a str, Vec<(&'a str, &'a str)>>,
    /// The default values of all attributes.
    defaults: Vec<&'a str>,
    ids: IdAttributes,
}

/// `text` with the entities and the default namespaces written out. Syntax errors are left for the
/// parser.
pub(super) fn apply(owned: String) -> Result<(String, IdAttributes), Problem> {
    let text = owned.as_str();
    let Some((declarations, prolog)) = read_prolog(text) else {
        return Ok((owned, Vec::new()));
    };
    let body = prolog.len();
    let mut writer = Writer {
        declarations: &declarations,
        expansions: FxHashMap::default(),
        budget: entity_budget(text),
        out: prolog,
    };
    for value in &declarations.defaults {
        let spent = writer.measure(value, 0).and_then(|e| writer.spend(e.bytes));
        spent.map_err(|problem| problem.at(Position::in_text(text, body)))?;
    }
    let written = writer.write(&text[body..], 0);
    written.map_err(|(at, problem)| problem.at(Position::in_text(text, body + at)))?;
    Ok((writer.out, declarations.ids))
}

fn is_name_char(c: char) -> bool {
    c.is_ascii_alphanumeric() || !c.is_ascii() || "_-.:".contains(c)
}

fn leading_name(text: &str) -> &str {
    &text[..text.find(|c| !is_name_char(c)).unwrap_or(text.len())]
}

/// The name in the `&name;` that `text` starts with, unless XML itself defines it.
fn reference(text: &str) -> Option<&str> {
    let name = leading_name(text.strip_prefix('&')?);
    let complete = !name.is_empty() && text[1 + name.len()..].starts_with(';');
    (complete && !PREDEFINED.contains(&name)).then_some(name)
}

/// The length of the comment, CDATA section or processing instruction that `text` starts with.
fn opaque_length(text: &str) -> Option<usize> {
    let kinds = [("<!--", "-->"), ("<![CDATA[", "]]>"), ("<?", "?>")];
    let (open, close) = kinds.into_iter().find(|kind| text.starts_with(kind.0))?;
    let end = text[open.len()..].find(close);
    Some(end.map_or(text.len(), |end| open.len() + end + close.len()))
}

/// The words and quoted values of the markup that `text` starts with, up to a `>`, `[` or `<`,
/// and the length of it all.
fn words(text: &str) -> (Vec<&str>, usize) {
    let is_gap = |c: char| c.is_ascii_whitespace() || c == '=';
    let (mut words, mut rest) = (Vec::new(), &text[1..]);
    loop {
        rest = rest.trim_start_matches(is_gap);
        let length = match rest.chars().next() {
            None | Some('>' | '[' | '<') => return (words, text.len() - rest.len()),
            Some(quote @ ('"' | '\'')) => rest[1..].find(quote).map(|end| end + 2),
            Some(_) => rest.find(|c| is_gap(c) || ">[<\"'".contains(c)),
        };
        let (word, after) = rest.split_at(length.unwrap_or(rest.len()));
        words.push(word);
        rest = after;
    }
}

fn unquoted(word: &str) -> Option<&str> {
    let inner = |quote| word.strip_prefix(quote)?.strip_suffix(quote);
    inner('"').or_else(|| inner('\''))
}

/// If there is a `DOCTYPE`, its declarations and all that precedes the root tag. References to
/// parameter entities are blanked, so that the parser sees no other declarations than these.
fn read_prolog(text: &str) -> Option<(Declarations<'_>, String)> {
    let (mut declarations, mut prolog) = (None, String::new());
    loop {
        let rest = &text[prolog.len()..];
        if let Some(length) = opaque_length(rest) {
            prolog += &rest[..length];
        } else if rest.starts_with("<!") {
            let (words, length) = words(rest);
            let found = declarations.get_or_insert_with(Declarations::default);
            found.add(&words);
            prolog += &rest[..length];
        } else if rest.is_empty() || rest.starts_with('<') {
            return Some((declarations?, prolog));
        } else if let Some(name) = rest.strip_prefix('%').map(leading_name)
            && rest[1 + name.len()..].starts_with(';')
            && declarations.is_some()
        {
            prolog += &" ".repeat(name.len() + 2);
        } else {
            prolog.extend(rest.chars().next());
        }
    }
}

impl<'a> Declarations<'a> {
    fn add(&mut self, words: &[&'a str]) {
        match *words {
            ["!ENTITY", name, value, ..] if name != "%" => {
                let value = unquoted(value).map(resolve_characters);
                self.entities.entry(name).or_insert(value);
            }
            ["!ATTLIST", tag, ref attributes @ ..] => {
                let values = attributes.iter().filter_map(|word| unquoted(word));
                self.defaults.extend(values);
                for (index, &name) in attributes.iter().enumerate() {
                    if attributes.get(index + 1) == Some(&"ID") {
                        self.ids.push((tag.to_owned(), name.to_owned()));
                    }
                    if let [_, "#FIXED", value, ..] | [_, value, ..] = attributes[index + 1..]
                        && name.split(':').next() == Some("xmlns")
                        && unquoted(value).is_some()
                    {
                        self.namespaces.entry(tag).or_default().push((name, value));
                    }
                }
            }
            _ => {}
        }
    }
}

/// Character references in an entity's value are resolved when it is declared.
fn resolve_characters(value: &str) -> String {
    let mut pieces = value.split("&#");
    let mut resolved = pieces.next().unwrap_or_default().to_owned();
    for piece in pieces {
        let character = piece.split_once(';').and_then(|(digits, rest)| {
            let code = match digits.strip_prefix('x') {
                Some(hex) => u32::from_str_radix(hex, 16),
                None => digits.parse(),
            };
            Some((char::from_u32(code.ok()?)?, rest))
        });
        match character {
            Some((character, rest)) => resolved += &format!("{character}{rest}"),
            None => resolved += &format!("&#{piece}"),
        }
    }
    resolved
}

#[derive(Clone, Copy)]
struct Expansion {
    holds_tags: bool,
    /// References count too, or those to an empty entity would be free.
    bytes: usize,
}

struct Writer<'a> {
    declarations: &'a Declarations<'a>,
    expansions: FxHashMap<&'a str, Expansion>,
    budget: usize,
    out: String,
}

impl<'a> Writer<'a> {
    /// An error comes with its offset in `text`.
    fn write(&mut self, text: &'a str, depth: usize) -> Result<(), (usize, Problem)> {
        let mut at = 0;
        while let Some(plain) = memchr::memchr2(b'<', b'&', &text.as_bytes()[at..]) {
            self.out += &text[at..at + plain];
            at += plain;
            at += self.write_markup(&text[at..], depth).map_err(|e| (at, e))?;
        }
        self.out += &text[at..];
        Ok(())
    }

    /// Writes the start of `text`, and says how much of it that was.
    fn write_markup(&mut self, text: &'a str, depth: usize) -> Result<usize, Problem> {
        if let Some(name) = reference(text) {
            let expansion = self.expansion(name, depth)?;
            if depth == 0 {
                self.spend(expansion.bytes)?;
            }
            match expansion.holds_tags {
                true => self
                    .write(self.value(name)?, depth + 1)
                    .map_err(|(_, cause)| cause)?,
                false => self.write_text(self.value(name)?)?,
            }
            return Ok(name.len() + 2);
        }
        if let Some(length) = opaque_length(text) {
            self.out += &text[..length];
            return Ok(length);
        }
        let tag = text.strip_prefix('<').map_or("", leading_name);
        self.out += &text[..=tag.len()];
        if let Some(defaults) = self.declarations.namespaces.get(tag) {
            let (written, _) = words(text);
            for (name, value) in defaults {
                self.spend(name.len() + value.len())?;
                if !written.contains(name) {
                    self.out += &format!(" {name}={value}");
                }
            }
        }
        Ok(tag.len() + 1)
    }

    /// Writes an entity without tags. It may stand in the value of an attribute.
    fn write_text(&mut self, mut text: &'a str) -> Result<(), Problem> {
        while let Some(plain) = text.find(['&', '"', '\'']) {
            self.out += &text[..plain];
            text = &text[plain..];
            let name = reference(text);
            match (name, text.as_bytes()[0]) {
                (Some(name), _) => self.write_text(self.value(name)?)?,
                (_, b'"') => self.out += "&quot;",
                (_, b'\'') => self.out += "&apos;",
                _ => self.out += "&",
            }
            text = &text[name.map_or(1, |name| name.len() + 2)..];
        }
        self.out += text;
        Ok(())
    }

    fn spend(&mut self, bytes: usize) -> Result<(), Problem> {
        self.budget = self.budget.checked_sub(bytes).ok_or_else(entity_limit)?;
        Ok(())
    }

    fn value(&self, name: &str) -> Result<&'a str, Problem> {
        let message = match self.declarations.entities.get(name) {
            Some(Some(value)) => return Ok(value),
            Some(None) => format!("the entity `&{name};` is external"),
            None => format!("the entity `&{name};` is not declared in this file"),
        };
        Err(Problem::new(message).with_help("external entities and DTDs are never loaded"))
    }

    fn expansion(&mut self, name: &'a str, depth: usize) -> Result<Expansion, Problem> {
        if depth >= MAX_ENTITY_DEPTH {
            return Err(entity_limit());
        }
        if let Some(&known) = self.expansions.get(name) {
            return Ok(known);
        }
        let whole = self.measure(self.value(name)?, depth + 1)?;
        self.expansions.insert(name, whole);
        Ok(whole)
    }

    fn measure(&mut self, value: &'a str, depth: usize) -> Result<Expansion, Problem> {
        let mut whole = Expansion {
            holds_tags: value.contains('<'),
            bytes: value.len(),
        };
        let mut rest = value;
        while let Some(at) = rest.find(['<', '&']) {
            rest = &rest[at..];
            if let Some(inner) = reference(rest) {
                let part = self.expansion(inner, depth)?;
                whole.holds_tags |= part.holds_tags;
                whole.bytes = whole.bytes.saturating_add(part.bytes);
            }
            rest = &rest[opaque_length(rest).unwrap_or(1)..];
        }
        Ok(whole)
    }
}
