//! Walks through the elements of a data set and the items of its sequences.

use caoscrawler_core::{Problem, Value};
use dicom_core::dictionary::VirtualVr;
use dicom_core::{Tag, VR};
use dicom_dictionary_std::tags;

use super::character_set::CharacterSet;
use super::element::{self, END_OF_ITEM, END_OF_SEQUENCE, Header, ITEM, Syntax};
use super::entries::Entries;
use super::progress::Progress;
use super::value;
use crate::number::ByteOrder;
use crate::source::{Source, cut_off};

const MAX_DEPTH: usize = 64;
const PIXELS: [Tag; 3] = [
    tags::FLOAT_PIXEL_DATA,
    tags::DOUBLE_FLOAT_PIXEL_DATA,
    tags::PIXEL_DATA,
];

/// Where a run of elements ends.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum End {
    /// Before the first element of another group.
    Group(u16),
    /// Before the pixels, or with the file.
    Pixels,
    Offset(u64),
    Mark,
}

/// What a data set hands down to the items of its sequences. Each may change it for itself.
#[derive(Clone, Copy)]
pub(super) struct Scope {
    syntax: Syntax,
    character_set: CharacterSet,
    has_signed_pixels: bool,
    depth: usize,
}

impl Scope {
    pub(super) fn new(syntax: Syntax, has_signed_pixels: bool) -> Scope {
        Scope {
            syntax,
            character_set: CharacterSet::default(),
            has_signed_pixels,
            depth: 0,
        }
    }
}

/// It only moves forward, as a deflated file demands.
pub(super) struct Parser<'a, S> {
    source: &'a mut S,
    position: u64,
    progress: &'a mut Progress,
}

impl<'a, S: Source> Parser<'a, S> {
    pub(super) fn new(source: &'a mut S, position: u64, progress: &'a mut Progress) -> Self {
        Parser {
            source,
            position,
            progress,
        }
    }

    pub(super) fn position(&self) -> u64 {
        self.position
    }

    pub(super) fn add_elements(
        &mut self,
        entries: &mut Entries,
        mut scope: Scope,
        end: End,
    ) -> Result<(), Problem> {
        // Files that declare the wrong transfer syntax are common, so the first element decides.
        let first = self.source.at_most(self.position, 8)?.first_chunk();
        scope.syntax.is_explicit &= first.is_some_and(element::names_its_type);
        while !self.is_at(end, scope.syntax.order)? {
            let header = self.header(scope.syntax)?;
            match header.tag {
                END_OF_ITEM if scope.depth > 0 => break,
                ITEM | END_OF_ITEM | END_OF_SEQUENCE => return Err(misplaced(header.tag)),
                Tag(0, 0) if header.length == Some(0) && scope.depth == 0 => {
                    let message = "zeros follow the last element; the file may be incomplete";
                    self.progress.warn(message.to_owned());
                    break;
                }
                _ => self.add_element(entries, &header, &mut scope)?,
            }
        }
        Ok(())
    }

    fn is_at(&mut self, end: End, order: ByteOrder) -> Result<bool, Problem> {
        Ok(match end {
            End::Mark => false,
            End::Offset(offset) if self.position > offset => {
                let message = "a part is longer than the sequence or item that holds it; the file \
                               is damaged";
                return Err(Problem::new(message));
            }
            End::Offset(offset) => self.position == offset,
            End::Group(group) => {
                let next = self.source.at_most(self.position, 2)?;
                next.len() < 2 || order.unsigned(next) != u64::from(group)
            }
            End::Pixels => match self.source.at_most(self.position, 4)? {
                next @ [_, _, _, _] => PIXELS.contains(&element::tag_in(next, order)),
                next => next.is_empty(),
            },
        })
    }

    fn header(&mut self, syntax: Syntax) -> Result<Header, Problem> {
        self.progress.budget.spend_values(1)?;
        let header = Header::read(self.source, self.position, syntax)?;
        self.position += header.size;
        Ok(header)
    }

    fn add_element(
        &mut self,
        entries: &mut Entries,
        header: &Header,
        scope: &mut Scope,
    ) -> Result<(), Problem> {
        let known = element::look_up(header.tag);
        let known = known.map(|(keyword, listed)| (keyword, self.type_of(header, listed, scope)));
        let Some((keyword, vr)) = known.filter(|&(_, vr)| !element::is_binary(vr)) else {
            let skipped = self.skip(header, *scope);
            return skipped.map_err(|cause| in_element(cause, header.tag, scope));
        };
        let value = match (vr, header.length) {
            (VR::SQ, _) => self.sequence(header, *scope),
            (_, Some(length)) => self.plain_value(&keyword, vr, length, inner(header, *scope)),
            (_, None) => Err(Problem::new("the value has no length; the file is damaged")),
        };
        let value = value.map_err(|cause| in_element(cause, &keyword, scope))?;
        match header.tag {
            tags::PIXEL_REPRESENTATION => scope.has_signed_pixels = value == Value::Integer(1),
            tags::SPECIFIC_CHARACTER_SET => {
                scope.character_set = CharacterSet::named(&value).unwrap_or_else(|| {
                    let message = "SpecificCharacterSet is unknown, so text is read as Latin-1";
                    self.progress.warn(message.to_owned());
                    CharacterSet::default()
                });
            }
            _ => {}
        }
        entries.add(header.tag, keyword, value);
        Ok(())
    }

    fn type_of(&mut self, header: &Header, listed: VirtualVr, scope: &Scope) -> VR {
        match (header.vr, listed) {
            (Some(named), _) if named != VR::UN => named,
            (_, VirtualVr::Exact(listed)) => listed,
            (_, VirtualVr::Xs) if scope.has_signed_pixels => VR::SS,
            (_, VirtualVr::Xs) => {
                self.progress.assumed_unsigned = true;
                VR::US
            }
            _ => VR::OW,
        }
    }

    fn plain_value(
        &mut self,
        keyword: &str,
        vr: VR,
        length: u64,
        scope: Scope,
    ) -> Result<Value, Problem> {
        let budget = &mut self.progress.budget;
        let count = budget.spend_bytes(length).map_err(|too_large| {
            // A damaged length is far more likely than so large a value.
            match self.source.reaches(self.position + length) {
                Ok(false) => cut_off(),
                _ => too_large,
            }
        })?;
        let bytes = self.source.exactly(self.position, count)?;
        self.position += length;
        budget.spend_values(value::count(vr, bytes))?;
        let (mut value, flaw) = value::read(vr, bytes, scope.syntax.order, scope.character_set);
        if let Some(flaw) = flaw {
            self.progress.warn(format!("{keyword} {flaw}"));
        }
        if vr == VR::SS {
            value::mend_table_size(keyword, &mut value);
        }
        Ok(value)
    }

    fn sequence(&mut self, header: &Header, scope: Scope) -> Result<Value, Problem> {
        let mut items = Vec::new();
        self.each_item(header, scope, |parser, item, scope| {
            items.push(parser.item(item, scope)?);
            Ok(())
        })?;
        Ok(Value::List(items.into()))
    }

    fn item(&mut self, header: &Header, scope: Scope) -> Result<Value, Problem> {
        let mut entries = Entries::default();
        self.add_elements(&mut entries, scope, self.end_of(header))?;
        Ok(entries.into_value())
    }

    /// Passes over a value. The end of one without a length can only be found by walking to it.
    fn skip(&mut self, header: &Header, scope: Scope) -> Result<(), Problem> {
        let Some(length) = header.length else {
            return self.each_item(header, scope, |parser, item, scope| match item.length {
                Some(_) => parser.skip(item, scope),
                None => parser.item(item, scope).map(drop),
            });
        };
        self.position += length;
        let is_whole = self.source.reaches(self.position)?;
        is_whole.then_some(()).ok_or_else(cut_off)
    }

    fn each_item(
        &mut self,
        sequence: &Header,
        scope: Scope,
        mut visit: impl FnMut(&mut Self, &Header, Scope) -> Result<(), Problem>,
    ) -> Result<(), Problem> {
        let mut scope = inner(sequence, scope);
        scope.depth += 1;
        if scope.depth > MAX_DEPTH {
            let message = format!("sequences nest deeper than the limit of {MAX_DEPTH} levels");
            return Err(Problem::new(message));
        }
        let end = self.end_of(sequence);
        while !self.is_at(end, scope.syntax.order)? {
            let header = self.header(scope.syntax)?;
            match header.tag {
                ITEM => {
                    let item = self.fitted_into(end, header);
                    visit(self, &item, scope)?;
                }
                END_OF_SEQUENCE => break,
                other => return Err(misplaced(other)),
            }
        }
        Ok(())
    }

    /// Programs that remove elements may forget to shorten the last item.
    fn fitted_into(&mut self, sequence_end: End, mut item: Header) -> Header {
        if let (End::Offset(end), Some(length)) = (sequence_end, item.length)
            && self.position + length > end
        {
            let message = "an item is longer than its sequence, and was read up to the end of that";
            self.progress.warn(message.to_owned());
            item.length = Some(end.saturating_sub(self.position));
        }
        item
    }

    fn end_of(&self, header: &Header) -> End {
        let after = |length| End::Offset(self.position + length);
        header.length.map_or(End::Mark, after)
    }
}

/// The scope of a value. One whose type the writer did not know is always little endian.
fn inner(header: &Header, mut scope: Scope) -> Scope {
    if header.vr == Some(VR::UN) {
        scope.syntax.order = ByteOrder::Little;
    }
    scope
}

/// Only the outermost element is named, which keeps the message short at any depth.
fn in_element(cause: Problem, name: impl std::fmt::Display, scope: &Scope) -> Problem {
    match scope.depth {
        0 => cause.within(format_args!("element {name}")),
        _ => cause,
    }
}

fn misplaced(tag: Tag) -> Problem {
    Problem::new(format!(
        "the tag {tag} is out of place; the file is damaged"
    ))
}
