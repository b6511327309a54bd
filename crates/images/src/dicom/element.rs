//! What stands before the value of an element, and what the dictionary says about its tag.

use caoscrawler_core::{Problem, Text};
use dicom_core::dictionary::{DataDictionary, TagRange, VirtualVr};
use dicom_core::{Tag, VR};
use dicom_dictionary_std::StandardDataDictionary;

use crate::number::ByteOrder;
use crate::source::{Source, cut_off};

pub(super) const ITEM: Tag = Tag(0xFFFE, 0xE000);
pub(super) const END_OF_ITEM: Tag = Tag(0xFFFE, 0xE00D);
pub(super) const END_OF_SEQUENCE: Tag = Tag(0xFFFE, 0xE0DD);

#[derive(Clone, Copy)]
pub(super) struct Syntax {
    pub(super) order: ByteOrder,
    /// Whether elements name their value representation, which is their type.
    pub(super) is_explicit: bool,
}

impl Syntax {
    pub(super) fn explicit(order: ByteOrder) -> Syntax {
        Syntax {
            order,
            is_explicit: true,
        }
    }
}

pub(super) struct Header {
    pub(super) tag: Tag,
    /// `None` if only the dictionary can tell.
    pub(super) vr: Option<VR>,
    /// `None` if a mark ends the value.
    pub(super) length: Option<u64>,
    /// The bytes of this header.
    pub(super) size: u64,
}

impl Header {
    #[inline]
    pub(super) fn read(
        source: &mut impl Source,
        offset: u64,
        syntax: Syntax,
    ) -> Result<Header, Problem> {
        let bytes = source.at_most(offset, 12)?;
        let start = bytes.first_chunk().ok_or_else(cut_off)?;
        let tag = tag_in(start, syntax.order);
        // Some programs put single implicit elements into an explicit file.
        let is_explicit = syntax.is_explicit && tag.0 != ITEM.0 && names_its_type(start);
        let vr = is_explicit.then(|| named_type(tag, [start[4], start[5]]));
        let vr = vr.transpose()?;
        let (length, size) = match vr {
            None => (syntax.order.unsigned(&start[4..]), 8),
            Some(vr) if has_long_length(vr) => {
                let length = bytes.get(8..12).ok_or_else(cut_off)?;
                (syntax.order.unsigned(length), 12)
            }
            Some(_) => (syntax.order.unsigned(&start[6..]), 8),
        };
        Ok(Header {
            tag,
            vr,
            length: (length != u64::from(u32::MAX)).then_some(length),
            size,
        })
    }
}

#[inline]
pub(super) fn tag_in(bytes: &[u8], order: ByteOrder) -> Tag {
    let half = |start: usize| order.unsigned(&bytes[start..start + 2]) as u16;
    Tag(half(0), half(2))
}

#[inline]
pub(super) fn names_its_type(header: &[u8; 8]) -> bool {
    header[4].is_ascii_uppercase() && header[5].is_ascii_uppercase()
}

fn named_type(tag: Tag, letters: [u8; 2]) -> Result<VR, Problem> {
    VR::from_binary(letters).ok_or_else(|| {
        let letters = letters.escape_ascii();
        Problem::new(format!(
            "element {tag} has the unknown type {letters}; the file is damaged"
        ))
    })
}

fn has_long_length(vr: VR) -> bool {
    is_binary(vr) || matches!(vr, VR::SQ | VR::UC | VR::UR | VR::UT | VR::SV | VR::UV)
}

pub(super) fn is_binary(vr: VR) -> bool {
    matches!(
        vr,
        VR::OB | VR::OD | VR::OF | VR::OL | VR::OV | VR::OW | VR::UN
    )
}

/// The keyword and the type of a tag. Private tags and the lengths of groups have none.
pub(super) fn look_up(tag: Tag) -> Option<(Text, VirtualVr)> {
    if !tag.group().is_multiple_of(2) {
        return None;
    }
    let entry = StandardDataDictionary.by_tag(tag)?;
    let keyword = match entry.tag {
        TagRange::GroupLength | TagRange::PrivateCreator => return None,
        // All overlays share their keywords, and each has a group of its own.
        TagRange::Group100(first) if first != tag => {
            format!("{}_{:04X}", entry.alias, tag.group()).into()
        }
        TagRange::Element100(first) if first != tag => {
            format!("{}_{:04X}", entry.alias, tag.element()).into()
        }
        _ => entry.alias.into(),
    };
    Some((keyword, entry.vr))
}
