//! A library that panics on a damaged file must not end the scan.

use std::any::Any;
use std::panic::{AssertUnwindSafe, catch_unwind};

use super::Context;
use crate::Problem;

/// Runs a converter's code. A panic becomes a fault of the element, whose state is then dropped.
#[inline]
pub(crate) fn guarded<T>(work: impl FnOnce() -> T) -> Result<T, Problem> {
    catch_unwind(AssertUnwindSafe(work)).map_err(problem_of)
}

impl Context<'_> {
    /// Runs a converter's code and reports its error or its panic. It hands nothing back, because
    /// to move a result through the guard costs as much as a simple match.
    #[inline]
    pub(crate) fn attempt(&mut self, work: impl FnOnce(&mut Self) -> Result<(), Problem>) {
        let run = || work(self).unwrap_or_else(|problem| self.fail(problem));
        if let Err(panic) = catch_unwind(AssertUnwindSafe(run)) {
            self.fail(problem_of(panic));
        }
    }
}

#[cold]
fn problem_of(panic: Box<dyn Any + Send>) -> Problem {
    let formatted = panic.downcast_ref::<String>().map(String::as_str);
    let cause = formatted.or_else(|| panic.downcast_ref::<&str>().copied());
    let cause = cause.unwrap_or("no cause given");
    Problem::new(format!("the converter gave up: {cause}"))
        .with_help("the file is probably damaged; if it is not, this is a bug")
}

#[cfg(test)]
mod tests {
    use crate::{
        Cfood, Children, Context, Converter, ConverterType, Key, Problem, Record, Registry,
        ScanOptions, Scanner, StructureElement,
    };

    /// Panics when it is asked to match, or else on its first child.
    struct Fragile(bool);

    impl Converter for Fragile {
        fn matches(&self, _: &StructureElement, _: &mut Context<'_>) -> Result<bool, Problem> {
            assert!(!self.0, "early");
            Ok(true)
        }

        fn children(&self, _: &StructureElement, _: &mut Context<'_>) -> Result<Children, Problem> {
            Ok(Children::stream(std::iter::from_fn(|| panic!("late"))))
        }
    }

    #[test]
    fn a_panic_is_one_fault() {
        let mut registry = Registry::basic();
        registry.add_converter(ConverterType::new("Fragile", |o| {
            o.flag("early").map(Fragile)
        }));
        let rules = "{a: {type: Fragile, early: true}, b: {type: Fragile, early: false}}";
        let cfood = Cfood::parse(rules, "cfood.yml".as_ref(), &registry).unwrap();
        let mut scanner = Scanner::new(&cfood, ScanOptions::default()).unwrap();
        let mut records: Vec<Record> = Vec::new();
        scanner
            .scan(".".as_ref(), Key::default(), &mut records)
            .unwrap();
        let report = scanner.finish();
        let causes: Vec<_> = report
            .faults()
            .map(|fault| fault.problem.message())
            .collect();
        assert_eq!(
            causes,
            [
                "the converter gave up: early",
                "the converter gave up: late"
            ]
        );
    }
}
