//! What a converter is. The built-in ones use this interface too.

use super::context::Context;
use crate::{Children, Problem, StructureElement};

/// Matches elements, and yields their children. One is built for each rule of a cfood.
///
/// For each element the scan calls [`matches`](Converter::matches). If that says yes, it applies
/// the rule's `transform`, calls [`create_records`](Converter::create_records), makes the rule's
/// `records`, and calls [`children`](Converter::children).
///
/// An error is a fault of that element: the remaining steps are skipped, and the scan goes on with
/// the next rule. Calls come from several threads in no fixed order, so a result must depend on
/// the element and the context alone, unless the type runs [in order](crate::ConverterType::in_order).
pub trait Converter: Send + Sync {
    /// Whether the rule applies. Variables set here are dropped if it does not.
    fn matches(&self, element: &StructureElement, cx: &mut Context<'_>) -> Result<bool, Problem>;

    /// Makes or edits records, ahead of the rule's `records`.
    fn create_records(
        &self,
        element: &StructureElement,
        cx: &mut Context<'_>,
    ) -> Result<(), Problem> {
        let _ = (element, cx);
        Ok(())
    }

    /// The children, for the rule's `subtree`. This is the place to open a file. It is called
    /// without a subtree too, so that a broken file is found.
    fn children(
        &self,
        element: &StructureElement,
        cx: &mut Context<'_>,
    ) -> Result<Children, Problem> {
        let _ = (element, cx);
        Ok(Children::none())
    }

    /// Runs after the subtree of a match, also after a fault, while the records are still open.
    /// Only a type that runs [in order](crate::ConverterType::in_order) can count on this call.
    fn finish(&self, element: &StructureElement, cx: &mut Context<'_>) -> Result<(), Problem> {
        let _ = (element, cx);
        Ok(())
    }
}
