//! What all converters share that read text files, whole or in parts.

use std::path::Path;
use std::sync::Arc;

use caoscrawler_core::{
    Children, Context, ConverterType, FileReader, Options, Position, Problem, StructureElement,
    TextEncoding, TextStream,
};

use super::lines::{LineReader, PartText};
use super::{Marks, Step};
use crate::lookalike;

/// With `each_part`, a part is held in memory, so that the file is read only once.
const MAX_PART_BYTES: usize = 256 << 20;

/// Reads a text, be it a file or a part of one.
pub(crate) trait TextReader: Send + Sync + 'static {
    fn read(
        &self,
        text: PartText,
        file: &StructureElement,
        cx: &mut Context<'_>,
    ) -> Result<Children, Problem>;
}

/// A type whose rules read text files, with `encoding` and the keys for parts.
pub(crate) fn for_text<R: TextReader>(
    name: &str,
    build: fn(&mut Options<'_>) -> R,
) -> ConverterType {
    ConverterType::for_files(name, move |options| {
        Some(TextFileReader {
            encoding: TextEncoding::option(options),
            marks: Marks::new(options),
            reader: Arc::new(build(options)),
        })
    })
}

struct TextFileReader<R> {
    encoding: Option<TextEncoding>,
    marks: Marks,
    reader: Arc<R>,
}

impl<R: TextReader> FileReader for TextFileReader<R> {
    fn read(
        &self,
        path: &Path,
        file: &StructureElement,
        cx: &mut Context<'_>,
    ) -> Result<Children, Problem> {
        let stream = TextStream::open(path, self.encoding)?;
        let remark = stream.remark();
        let mut text = PartText::of_file(stream)?;
        if text.first_line_has_nuls() {
            return Err(
                lookalike::file_instead_of("a text file", path).unwrap_or_else(lookalike::not_text)
            );
        }
        remark.into_iter().for_each(|remark| cx.report(remark));
        if self.marks.takes_each {
            return Ok(self.each_part(LineReader::new(text), file));
        }
        if !self.marks.is_whole_file() {
            text = LineReader::new(text).into_first_part(&self.marks)?;
        }
        self.reader.read(text, file, cx)
    }
}

impl<R: TextReader> TextFileReader<R> {
    fn each_part(&self, lines: LineReader, file: &StructureElement) -> Children {
        let (reader, file) = (self.reader.clone(), file.clone());
        let parts = Parts {
            lines,
            marks: self.marks.clone(),
            open: None,
            has_any: false,
            has_ended: false,
        };
        Children::stream(parts.map(move |part| {
            let HeldPart {
                title,
                line,
                first_line,
                text,
            } = part?;
            let (reader, file, text) = (reader.clone(), file.clone(), Arc::<str>::from(text));
            Ok(super::element(&title, line, move |cx| {
                reader.read(PartText::held(text.clone(), first_line), &file, cx)
            }))
        }))
    }
}

struct HeldPart {
    /// The line that started it, and its number.
    title: String,
    line: u32,
    first_line: u32,
    text: String,
}

struct Parts {
    lines: LineReader,
    marks: Marks,
    open: Option<HeldPart>,
    has_any: bool,
    has_ended: bool,
}

impl Parts {
    fn next_part(&mut self) -> Result<Option<HeldPart>, Problem> {
        while let Some((number, line)) = self.lines.next_line()? {
            let step = self.marks.step(line, self.open.is_some())?;
            let ended = self.open.take_if(|_| step != Step::Inside);
            if let Step::Starts { belongs } = step {
                let (title, text) = (line.to_owned(), String::new());
                let first_line = number + u32::from(!belongs);
                (self.open, self.has_any) = (
                    Some(HeldPart {
                        title,
                        line: number,
                        first_line,
                        text,
                    }),
                    true,
                );
            }
            if let (Some(part), Step::Inside | Step::Starts { belongs: true }) =
                (&mut self.open, step)
            {
                part.text.extend([line, "\n"]);
                if part.text.len() > MAX_PART_BYTES {
                    let message = format!(
                        "the part is larger than the limit of {} MiB for `each_part`",
                        MAX_PART_BYTES >> 20
                    );
                    return Err(Problem::new(message).at(Position::Line(part.line)));
                }
            }
            if ended.is_some() {
                return Ok(ended);
            }
        }
        self.has_ended = true;
        if self.has_any {
            Ok(self.open.take())
        } else {
            Err(self.marks.start_not_found())
        }
    }
}

impl Iterator for Parts {
    type Item = Result<HeldPart, Problem>;

    fn next(&mut self) -> Option<Self::Item> {
        if self.has_ended {
            return None;
        }
        self.next_part()
            .inspect_err(|_| self.has_ended = true)
            .transpose()
    }
}
