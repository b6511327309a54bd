//! `TextFile`: the lines of a text.

use caoscrawler_core::{
    Children, Context, ConverterType, Position, Problem, StructureElement, Text,
};

use crate::lookalike;
use crate::part::{LineReader, PartText, TextReader, for_text};

pub(crate) fn converter_type() -> ConverterType {
    for_text("TextFile", |_| TextFile)
}

struct TextFile;

impl TextReader for TextFile {
    fn read(
        &self,
        text: PartText,
        _: &StructureElement,
        _: &mut Context<'_>,
    ) -> Result<Children, Problem> {
        let mut lines = Some(LineReader::new(text));
        let next = move || {
            let (number, line) = match lines.as_mut()?.next_line().transpose()? {
                Ok(found) => found,
                Err(problem) => {
                    lines = None;
                    return Some(Err(problem));
                }
            };
            let (name, position) = (
                Text::from_number(number as usize - 1),
                Position::Line(number),
            );
            Some(match line.contains('\0') {
                true => Err(lookalike::nuls_in_text().at(position)),
                false => Ok(StructureElement::from_value(name, line).at(position)),
            })
        };
        Ok(Children::stream(std::iter::from_fn(next)).with_distinct_names())
    }
}
