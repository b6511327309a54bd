//! Python's `datetime.strptime` in the C locale.
//!
//! A format is a list of steps, most of them a `directive`. What they read from a text is
//! gathered as `fields`, which then settle on a `moment`.

mod directive;
mod fields;
mod moment;
#[cfg(test)]
mod tests;

use super::text::is_space;
use directive::Directive;
use fields::Fields;
pub(crate) use moment::Moment;

/// A format such as `%d.%m.%Y`.
#[derive(Debug, Clone)]
pub(crate) struct TimeFormat {
    source: Box<str>,
    steps: Vec<Step>,
}

#[derive(Debug, Clone, Copy, PartialEq)]
enum Step {
    Literal(char),
    Space,
    Directive(&'static Directive),
}

/// The step at which reading failed, and the text that was left.
type Mismatch<'t> = (Step, &'t str);

impl TimeFormat {
    pub(crate) fn new(format: &str) -> Result<TimeFormat, String> {
        let mut steps = Vec::new();
        add_steps(&mut steps, format)
            .map_err(|cause| format!("`{format}` is not a date format: {cause}"))?;
        Ok(TimeFormat {
            source: format.into(),
            steps,
        })
    }

    pub(crate) fn parse(&self, text: &str) -> Result<Moment, String> {
        let mut fields = Fields::default();
        let moment = match read(&self.steps, text, &mut fields) {
            Ok("") => fields.moment(),
            Ok(rest) => Err(format!("`{rest}` is left over")),
            Err((step, "")) => Err(format!("expected {} at the end", step.description())),
            Err((step, rest)) => Err(format!("expected {} at `{rest}`", step.description())),
        };
        let format = &self.source;
        moment.map_err(|cause| format!("`{text}` does not fit the format `{format}`: {cause}"))
    }
}

impl Step {
    fn description(self) -> String {
        match self {
            Step::Literal(c) => format!("`{c}`"),
            Step::Space => "white space".into(),
            Step::Directive(directive) => format!("{} (%{})", directive.meaning, directive.letter),
        }
    }
}

fn add_steps(steps: &mut Vec<Step>, format: &str) -> Result<(), String> {
    let mut chars = format.chars();
    while let Some(c) = chars.next() {
        match c {
            '%' => match chars.next().ok_or("it ends in a lone `%`")? {
                '%' => steps.push(Step::Literal('%')),
                'c' => add_steps(steps, "%a %b %d %H:%M:%S %Y")?,
                'x' => add_steps(steps, "%m/%d/%y")?,
                'X' => add_steps(steps, "%H:%M:%S")?,
                letter => {
                    let step = Step::Directive(Directive::named(letter)?);
                    if steps.contains(&step) {
                        return Err(format!("it reads `%{letter}` twice"));
                    }
                    steps.push(step);
                }
            },
            _ if !is_space(c) => steps.push(Step::Literal(c)),
            _ if steps.last() == Some(&Step::Space) => {}
            _ => steps.push(Step::Space),
        }
    }
    Ok(())
}

/// Follows `steps` through `text` and returns what is left of it.
///
/// A directive settles for a shorter reading when the later steps fail. No directive occurs
/// twice, which bounds both the recursion and the number of tries.
fn read<'t>(
    steps: &[Step],
    mut text: &'t str,
    fields: &mut Fields,
) -> Result<&'t str, Mismatch<'t>> {
    for (index, &step) in steps.iter().enumerate() {
        let rest = match step {
            Step::Literal(c) => strip_ignoring_case(text, c),
            Step::Space => text
                .strip_prefix(is_space)
                .map(|rest| rest.trim_start_matches(is_space)),
            Step::Directive(directive) => {
                let mut first_mismatch = None;
                for (value, rest) in directive.readings(text) {
                    let mut attempt = *fields;
                    attempt.set(directive.letter, value);
                    match read(&steps[index + 1..], rest, &mut attempt) {
                        Ok(rest) => {
                            *fields = attempt;
                            return Ok(rest);
                        }
                        Err(mismatch) => first_mismatch = first_mismatch.or(Some(mismatch)),
                    }
                }
                return Err(first_mismatch.unwrap_or((step, text)));
            }
        };
        text = rest.ok_or((step, text))?;
    }
    Ok(text)
}

fn strip_ignoring_case(text: &str, expected: char) -> Option<&str> {
    text.strip_prefix(|c: char| {
        c == expected
            || c.to_lowercase().eq(expected.to_lowercase())
            || c.to_uppercase().eq(expected.to_uppercase())
    })
}
