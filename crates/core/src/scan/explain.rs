//! The story of one element: each rule that was tried on the way to it, and what became of that.

use super::cfood::Cfood;
use super::coverage::misfit::{Miss, Prefixes, kind_of};
use super::scope::{Above, Locals, Place, Scope};
use crate::data::element::CONTENT_SUFFIX;
use crate::{StructureElement, Text, Value, nearest_name};

/// How many elements below the one that was asked for are scanned.
const MAX_BELOW: usize = 50;
const SHOWN_NAMES: usize = 20;

pub(crate) struct Explainer {
    /// The line in the cfood of each site.
    site_lines: Vec<usize>,
    /// The names from below the root, joined by `/`.
    wanted: String,
    lines: Vec<String>,
    prefixes: Prefixes,
    below: usize,
    is_found: bool,
    /// The longest part of `wanted` that the scan came to, and the other names there.
    reached: (String, Vec<Text>),
}

#[derive(PartialEq)]
enum Relation {
    OnTheWay,
    Below,
    Aside,
}

impl Explainer {
    pub fn new(cfood: &Cfood, wanted: &str) -> Explainer {
        let (lines, prefixes, reached) = Default::default();
        Explainer {
            site_lines: (0..cfood.site_count())
                .map(|site| cfood.line_of(site))
                .collect(),
            wanted: wanted.to_owned(),
            lines,
            prefixes,
            below: 0,
            is_found: false,
            reached,
        }
    }

    /// Whether the element is to be scanned.
    pub fn admits(&mut self, above: Above<'_>, element: &StructureElement) -> bool {
        let path = path_of(above, element);
        match self.relation(&path) {
            Relation::Aside => {
                if path
                    .strip_suffix(element.name.as_str())
                    .is_some_and(|it| it.trim_end_matches('/') == self.reached.0)
                {
                    self.reached
                        .1
                        .extend((self.reached.1.len() < 10_000).then(|| element.name.clone()));
                }
                return false;
            }
            Relation::Below => self.below += 1,
            Relation::OnTheWay => {
                self.is_found |= path == self.wanted;
                if path.len() > self.reached.0.len() {
                    self.reached = (path, Vec::new());
                }
            }
        }
        if self.below > MAX_BELOW && self.relation(&path_of(above, element)) == Relation::Below {
            return false;
        }
        let name = if is_content(element) {
            "its content"
        } else {
            &element.name
        };
        let what = match element.value() {
            None | Some(Value::List(_) | Value::Map(_)) => kind_of(&element.content).to_owned(),
            Some(scalar) => scalar.excerpt(),
        };
        self.say(above, 0, format!("{name} ({what})"));
        true
    }

    pub fn missed(&mut self, place: &Place<'_>, miss: &Miss) {
        if !place.rule.descends
            && self.relation(&path_of(place.above, place.element)) == Relation::OnTheWay
        {
            let reason = miss.judge(place.rule, &mut self.prefixes).reason;
            self.say_of_rule(place, &format!("does not match: {reason}"));
        }
    }

    pub fn passed_over(&mut self, place: &Place<'_>) {
        if self.relation(&path_of(place.above, place.element)) == Relation::OnTheWay {
            self.say_of_rule(
                place,
                "is not tried: it has `otherwise`, and an earlier rule has matched",
            );
        }
    }

    pub fn failed(&mut self, place: &Place<'_>, cause: &str) {
        self.say_of_rule(
            place,
            &format!("fails: {}", cause.lines().next().unwrap_or_default()),
        );
    }

    pub fn matched(&mut self, place: &Place<'_>, locals: &Locals) {
        if place.rule.descends {
            return self.say(
                place.above,
                1,
                "is searched, as the rule above is recursive".to_owned(),
            );
        }
        self.say_of_rule(place, "matches");
        for lookup in (Scope { place, locals }).lookups() {
            let (name, value) = (lookup.variable(), lookup.excerpt());
            self.say(place.above, 2, format!("${name} = {value}"));
            for file in lookup.file_names() {
                self.say(place.above, 3, format!("read from {file}"));
            }
            if lookup.file_names().next().is_none() {
                self.say(
                    place.above,
                    3,
                    format!("no file was found for {}", lookup.wanted()),
                );
            }
        }
        let variables: Vec<_> = locals.variables.iter().collect();
        for (index, (name, value)) in variables.iter().enumerate() {
            if variables[index + 1..]
                .iter()
                .all(|(later, _)| later != name)
            {
                let is_new_record = locals.records.get(name).is_some();
                let value = match value {
                    Value::Record(_) if is_new_record => "a new record".to_owned(),
                    Value::Record(_) => "a record".to_owned(),
                    other => other.excerpt(),
                };
                self.say(place.above, 2, format!("${name} = {value}"));
            }
        }
    }

    pub fn finish(&mut self) -> String {
        if self.below > MAX_BELOW {
            self.lines.push(format!(
                "\nOnly the first {MAX_BELOW} elements below it were scanned."
            ));
        }
        if !self.is_found {
            let (reached, names) = &self.reached;
            let rest = self.wanted[reached.len()..].trim_start_matches('/');
            let next = rest.split('/').next().unwrap_or_default();
            let shown: Vec<_> = names.iter().take(SHOWN_NAMES).map(Text::as_str).collect();
            self.lines
                .push(match nearest_name(next, names.iter().map(Text::as_str)) {
                    _ if names.is_empty() => format!("\nNo rule leads on to `{rest}`."),
                    Some(near) => format!("\nThere is no `{next}`. Did you mean `{near}`?"),
                    None => format!("\nThere is no `{next}`, but there is: {}", shown.join(", ")),
                });
        }
        let printable = |c: char| {
            if c.is_control() && c != '\n' {
                '\u{fffd}'
            } else {
                c
            }
        };
        self.lines
            .iter()
            .flat_map(|line| line.chars().chain(['\n']))
            .map(printable)
            .collect()
    }

    fn relation(&self, path: &str) -> Relation {
        let leads_to = |above: &str, below: &str| {
            above.is_empty()
                || below
                    .strip_prefix(above)
                    .is_some_and(|it| it.is_empty() || it.starts_with('/'))
        };
        match (leads_to(path, &self.wanted), leads_to(&self.wanted, path)) {
            (true, _) => Relation::OnTheWay,
            (_, true) => Relation::Below,
            _ => Relation::Aside,
        }
    }

    fn say_of_rule(&mut self, place: &Place<'_>, what: &str) {
        let (rule, line) = (place.rule, self.site_lines[place.rule.site as usize]);
        self.say(
            place.above,
            1,
            format!("rule `{}` (line {line}) {what}", rule.name),
        );
    }

    fn say(&mut self, above: Above<'_>, indent: usize, text: String) {
        let depth = match above {
            Above::Nothing(_) => 0,
            Above::Scope(scope) => scope.chain().count(),
        };
        self.lines.push("  ".repeat(2 * depth + indent) + &text);
    }
}

/// The one child of a JSON or YAML file, which nobody would think of naming.
fn is_content(element: &StructureElement) -> bool {
    element.value().is_some() && element.name.ends_with(CONTENT_SUFFIX)
}

fn path_of(above: Above<'_>, element: &StructureElement) -> String {
    let Above::Scope(scope) = above else {
        return String::new();
    };
    let path = path_of(scope.place.above, scope.place.element);
    match (is_content(element), path.is_empty()) {
        (true, _) => path,
        (_, true) => element.name.to_string(),
        _ => format!("{path}/{}", element.name),
    }
}
