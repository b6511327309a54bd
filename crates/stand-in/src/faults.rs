//! Failures that a test asks for.

use std::time::Duration;

/// What happens to a request in place of its normal answer.
#[derive(Clone, Copy, Debug)]
pub enum Fault {
    /// Answers this status and does nothing.
    Status(u16),
    /// Closes the connection and does nothing.
    DropBefore,
    /// Carries the request out, then closes the connection.
    DropAfter,
    /// Carries the request out, then answers this status.
    StatusAfter(u16),
    /// Answers 200 with an `Error` and does nothing. The error is on a property of a write's last
    /// entity (or else on the entity), inside `Query` for a query, and otherwise under the root.
    Reject,
    /// Stays silent this long, then closes the connection and does nothing.
    Hang(Duration),
}

/// All that can happen to a request. `Fault` is released, so it cannot gain variants.
#[derive(Clone, Copy)]
pub(crate) enum Mishap {
    Fault(Fault),
    Late { status: u16, awaited: usize },
    Overtaken,
}

#[derive(Default)]
pub(crate) struct Faults {
    seen: usize,
    planned: Vec<(std::ops::Range<usize>, Mishap)>,
}

impl Faults {
    pub fn plan(&mut self, nth: usize, count: usize, fault: Mishap) {
        let first = self.seen.saturating_add(nth);
        self.planned
            .push((first..first.saturating_add(count), fault));
    }

    /// Counts a request and returns its fault. The latest plan wins.
    pub fn meet(&mut self) -> Option<Mishap> {
        let plan = self
            .planned
            .iter()
            .rfind(|(range, _)| range.contains(&self.seen));
        self.seen += 1;
        plan.map(|&(_, fault)| fault)
    }
}
