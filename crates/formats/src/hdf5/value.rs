//! From the bytes of an attribute or a dataset to values.

use caoscrawler_core::{Problem, ProblemKind, Value, decode_text};

use super::layout::{Class, Layout, Padding, name_text};
use super::limits::check_count;

/// Gives the value that a pointer or a reference leads to.
type Follow<'a> = dyn Fn(&Class, &[u8], &mut Decoder) -> Result<Value, Problem> + 'a;

/// Decodes the values of one attribute or dataset.
#[derive(Default)]
pub struct Decoder {
    count: u64,
    /// The first text that was not UTF-8, as it was read.
    guessed: Option<Value>,
}

impl Decoder {
    /// `bytes` has the layout's size.
    pub fn value(
        &mut self,
        layout: &Layout,
        bytes: &[u8],
        follow: &Follow<'_>,
    ) -> Result<Value, Problem> {
        self.count += 1;
        check_count(self.count)?;
        let mut part = |layout: &Layout, offset: usize| {
            self.value(layout, &bytes[offset..][..layout.size], follow)
        };
        Ok(match &layout.class {
            Class::Boolean => bytes.iter().any(|&byte| byte != 0).into(),
            Class::Integer(integer) => integer.read(bytes),
            Class::Float(float) => float.read(bytes).into(),
            Class::Complex([real, imaginary], float) => {
                complex(&part(float, *real)?, &part(float, *imaginary)?).into()
            }
            Class::FixedText(padding) => self.text(unpadded(bytes, padding)),
            Class::Opaque => {
                let digits = bytes.iter().map(|byte| format!("{byte:02x}"));
                digits.collect::<String>().into()
            }
            Class::Compound(fields) => {
                let entries = fields
                    .iter()
                    .map(|f| Ok((f.name.clone(), part(&f.layout, f.offset)?)));
                Value::map(entries.collect::<Result<Vec<_>, Problem>>()?)
            }
            Class::Array(dimensions, item) => {
                let items = (0..layout.size).step_by(item.size).map(|at| part(item, at));
                let mut items = items.collect::<Result<Vec<_>, _>>()?;
                for &length in dimensions.iter().skip(1).rev() {
                    let rows = items.chunks(length as usize);
                    items = rows.map(|row| Value::list(row.to_vec())).collect();
                }
                Value::list(items)
            }
            class => follow(class, bytes, self)?,
        })
    }

    /// The character set that a type states is ignored, since writers put anything into `ASCII`.
    pub fn text(&mut self, bytes: &[u8]) -> Value {
        if let Ok(text) = str::from_utf8(bytes) {
            return text.into();
        }
        let decoded = decode_text(bytes.to_vec());
        let text: Value = decoded.map_or_else(|_| name_text(bytes).into(), |d| d.text.into());
        self.guessed.get_or_insert_with(|| text.clone());
        text
    }

    /// The warning that is due if a text was not UTF-8.
    pub fn warning(&self) -> Option<Problem> {
        let start: String = self
            .guessed
            .as_ref()?
            .to_string()
            .chars()
            .take(40)
            .collect();
        let warning = format!("the text is not UTF-8 and was read as {start:?}");
        Some(Problem::warning(warning).of_kind(ProblemKind::Encoding))
    }
}

fn unpadded<'a>(bytes: &'a [u8], padding: &Padding) -> &'a [u8] {
    let before = |pad: &[u8]| bytes.iter().rposition(|byte| !pad.contains(byte));
    let length = match padding {
        Padding::AfterZero => memchr::memchr(0, bytes).unwrap_or(bytes.len()),
        Padding::Zeros => before(b"\0").map_or(0, |last| last + 1),
        Padding::Spaces => before(b" \0").map_or(0, |last| last + 1),
    };
    &bytes[..length]
}

/// As Python spells it: `(1+2.5j)`, or `2j` without a real part.
fn complex(real: &Value, imaginary: &Value) -> String {
    let [real, imaginary] = [real, imaginary].map(|part| match part {
        _ if part.is_null() => "nan".to_owned(),
        _ => part.to_string().trim_end_matches(".0").to_owned(),
    });
    match (real.as_str(), imaginary.starts_with('-')) {
        ("0", _) => format!("{imaginary}j"),
        (_, true) => format!("({real}{imaginary}j)"),
        (_, false) => format!("({real}+{imaginary}j)"),
    }
}
