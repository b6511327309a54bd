//! One variant of a pattern, compiled: for the linear engine if that will do, else to backtrack.

use std::ops::Range;

use fancy_regex::{RegexBuilder, RegexInput, RuntimeError};
use regex_automata::util::primitives::NonMaxUsize;
use regex_automata::util::syntax;
use regex_automata::{Anchored, Input, meta};
use smallvec::SmallVec;

use super::error::{Limit, MAX_BACKTRACKING_STEPS, MAX_NESTING};
use super::spelling::{Layout, Spelling, Target};
use super::tree::Node;
use super::variant::Variant;

/// A backstop in bytes. The parser's size limit refuses patterns well before they get here.
const MAX_AUTOMATON_BYTES: usize = 256 << 20;
/// The levels that the linear engine counts for one of ours: repeat, group, choice and so on.
const LEVELS_PER_GROUP: usize = 8;

pub(super) struct Engine {
    program: Program,
    layout: Layout,
}

enum Program {
    Linear(meta::Regex),
    Backtracking {
        regex: fancy_regex::Regex,
        /// Tells in linear time whether there is a match at all, if the pattern allows.
        screen: Option<meta::Regex>,
    },
}

/// Where each group began and ended. Up to 15 groups fit on the stack.
#[derive(Default)]
pub(super) struct Spans(SmallVec<Option<NonMaxUsize>, 32>);

impl Spans {
    pub fn get(&self, group: usize) -> Option<Range<usize>> {
        match self.0.get(2 * group..)? {
            [Some(start), Some(end), ..] => Some(start.get()..end.get()),
            _ => None,
        }
    }

    pub fn text<'t>(&self, group: usize, text: &'t str) -> Option<&'t str> {
        text.get(self.get(group)?)
    }

    /// Undoes the spelling of `$` as an optional newline: its extra groups and what it read.
    fn drop_newline_marks(&mut self, layout: &Layout, text: &str) {
        let stepped_over = layout
            .newline_marks
            .iter()
            .any(|&mark| self.get(mark).is_some());
        let end = NonMaxUsize::new(text.len() - usize::from(stepped_over));
        // The engine leaves out trailing groups that can never match.
        self.0.resize(2 * layout.count(), None);
        for (group, &place) in layout.groups.iter().enumerate() {
            for side in 0..2 {
                self.0[2 * group + side] = self.0[2 * place + side].min(end);
            }
        }
    }
}

impl Engine {
    pub fn new(root: &Node, variant: Variant) -> Result<Self, Limit> {
        let plain = Spelling::new(root, variant, Target::Linear);
        let screen = if plain.needs_backtracking {
            None
        } else if plain.has_empty_rounds {
            Some(linear(&plain.source)?)
        } else {
            let program = Program::Linear(linear(&plain.source)?);
            return Ok(Self {
                program,
                layout: plain.layout,
            });
        };
        let Spelling { source, layout, .. } = Spelling::new(root, variant, Target::Backtracking);
        let regex = backtracking(&source)?;
        let program = Program::Backtracking { regex, screen };
        Ok(Self { program, layout })
    }

    pub fn is_match(&self, text: &str) -> Result<bool, Limit> {
        match &self.program {
            Program::Linear(regex)
            | Program::Backtracking {
                screen: Some(regex),
                ..
            } => Ok(regex.is_match(Input::new(text).anchored(Anchored::Yes))),
            Program::Backtracking { regex, .. } => {
                let input = RegexInput::new(text).anchored(true);
                regex.is_match_input(input).map_err(limit)
            }
        }
    }

    /// Looks for the first match at `from` or, unless `anchored`, after it.
    pub fn search(
        &self,
        text: &str,
        from: usize,
        anchored: Anchored,
        spans: &mut Spans,
    ) -> Result<bool, Limit> {
        let input = Input::new(text).range(from..).anchored(anchored);
        spans.0.clear();
        match &self.program {
            Program::Linear(regex) => {
                spans.0.resize(2 * self.layout.count(), None);
                if regex.search_slots(&input, &mut spans.0).is_none() {
                    return Ok(false);
                }
            }
            Program::Backtracking { regex, screen } => {
                if screen
                    .as_ref()
                    .is_some_and(|screen| !screen.is_match(input))
                {
                    return Ok(false);
                }
                let input = RegexInput::new(text)
                    .from_pos(from)
                    .anchored(anchored.is_anchored());
                let Some(groups) = regex.captures_input(input).map_err(limit)? else {
                    return Ok(false);
                };
                for group in groups.iter() {
                    let sides = [group.map(|span| span.start()), group.map(|span| span.end())];
                    spans
                        .0
                        .extend(sides.map(|side| side.and_then(NonMaxUsize::new)));
                }
            }
        }
        if !self.layout.newline_marks.is_empty() {
            spans.drop_newline_marks(&self.layout, text);
        }
        Ok(true)
    }
}

fn linear(source: &str) -> Result<meta::Regex, Limit> {
    let levels = (MAX_NESTING + 1) * LEVELS_PER_GROUP;
    meta::Builder::new()
        .syntax(syntax::Config::new().nest_limit(levels as u32))
        .configure(meta::Config::new().nfa_size_limit(Some(MAX_AUTOMATON_BYTES)))
        .build(source)
        .map_err(|_| Limit::Complexity)
}

fn backtracking(source: &str) -> Result<fancy_regex::Regex, Limit> {
    RegexBuilder::new(source)
        .backtrack_limit(MAX_BACKTRACKING_STEPS)
        .delegate_size_limit(MAX_AUTOMATON_BYTES)
        .backref_fold(Some(|c| c.to_lowercase().next().unwrap_or(c)))
        // Its rewriting of nested repeats changes what groups capture.
        .optimize(false)
        .build()
        .map_err(|_| Limit::Complexity)
}

fn limit(error: fancy_regex::Error) -> Limit {
    match error {
        fancy_regex::Error::RuntimeError(RuntimeError::BacktrackLimitExceeded) => Limit::Steps,
        fancy_regex::Error::RuntimeError(RuntimeError::StackOverflow) => Limit::Memory,
        _ => Limit::Complexity,
    }
}
