//! Hands the touched entities to all cores, a window at a time, and gathers what they become.

use std::sync::Arc;

use caoscrawler_core::Record;
use rayon::prelude::*;
use rustc_hash::FxHashMap;
use smallvec::SmallVec;

use super::filters::IdSet;
use super::graph::Node;
use super::groups::Line;
use super::ids::Entities;
use super::kinds::NumberedKind;
use super::merging::{Concern, Job, Merger, Pick, SourceFacts, Trouble};
use super::outgoing::OutgoingRecords;
use super::round::Round;
use super::views::Counts;
use crate::embedded::batches::Fact;
use crate::embedded::failure::{Failure, Result};
use crate::embedded::update::WriteLog;
use crate::faults::Faults;
use crate::identity::describe;
use crate::progress::Phase;

const WINDOW_ENTITIES: usize = 8192;
const WINDOW_BYTES: usize = 4 << 20;
const ENTITIES_OF_A_TASK: usize = 256;

/// All that the touched entities have become.
pub(super) struct Settled {
    pub writes: WriteLog,
    pub outgoing: OutgoingRecords,
    pub counts: Counts,
    pub warnings: Faults,
    pub heirs: u64,
}

#[derive(Default)]
struct Window {
    jobs: Vec<Job>,
    bytes: usize,
    /// The role and the parents of each record that the jobs refer to, if there is a data model.
    outlines: FxHashMap<i64, Arc<Record>>,
}

impl Round<'_> {
    pub fn settle(&mut self, mut entities: Entities<'_>) -> Result<Settled> {
        let (context, folder) = (self.context, self.context.temporary_folder());
        context
            .scope
            .progress
            .begin(Phase::Comparing, entities.count);
        let mut settled = Settled {
            writes: WriteLog::new(folder),
            outgoing: OutgoingRecords::new(folder),
            counts: Counts::default(),
            warnings: Faults::default(),
            heirs: entities.heirs,
        };
        let sources = self.sources.iter().zip(&entities.withdrawn);
        let sources: Vec<_> = sources
            .map(|(source, withdrawn)| SourceFacts::new(source, withdrawn))
            .collect();
        let (kinds, mut faulty, mut next_line) = (context.kinds.all(), None, 0);
        while next_line < entities.lines.len() {
            let mut window = Window::default();
            while next_line < entities.lines.len() {
                let line = entities.lines.get(next_line)?;
                if line.role == Line::HEADING
                    && (window.jobs.len() == WINDOW_ENTITIES || window.bytes > WINDOW_BYTES)
                {
                    break;
                }
                self.add_line(&mut window, line, &kinds)?;
                next_line += 1;
            }
            let tasks = window.jobs.par_chunks(ENTITIES_OF_A_TASK);
            let merge = |jobs| Merger::new(context, &sources, &window.outlines).run(jobs);
            let results: Vec<_> = tasks.map(merge).collect();
            for (jobs, result) in window.jobs.chunks(ENTITIES_OF_A_TASK).zip(results) {
                let output = result.map_err(Failure::Harvest)?;
                settled.writes.add(&output.writes)?;
                settled.writes.records += output.record_writes;
                settled.counts.append(output.counts);
                output
                    .outgoing
                    .iter()
                    .try_for_each(|it| settled.outgoing.add(it))?;
                settled.outgoing.postponed.extend(output.postponed);
                for trouble in output.troubles {
                    self.note_trouble(
                        &jobs[trouble.job],
                        trouble,
                        &mut settled.warnings,
                        &mut faulty,
                    )?;
                }
            }
            let lost = window
                .jobs
                .iter()
                .filter(|it| context.server.is_some() && it.picks.is_empty());
            lost.for_each(|it| settled.outgoing.lost.insert(it.heading.id()));
            context.scope.progress.advance(window.jobs.len());
        }
        faulty.map_or(Ok(()), |it| self.reject_claims_of(&it))?;
        Ok(settled)
    }

    fn add_line(
        &mut self,
        window: &mut Window,
        line: Line,
        kinds: &[Arc<NumberedKind>],
    ) -> Result<()> {
        if line.role == Line::HEADING {
            let is_stored = !line.has(Line::IS_NEW | Line::IS_SUPERSEDED);
            let stored = is_stored
                .then(|| self.store.record(line.id()))
                .transpose()?
                .flatten();
            window.bytes += stored
                .as_ref()
                .map_or(0, |it| 2 * it.description.content.properties.len());
            let (keepers, picks, referrers) = Default::default();
            window.jobs.push(Job {
                heading: line,
                stored: stored.map(Box::new),
                keepers,
                picks,
                referrers,
            });
        }
        let node = match line.role {
            Line::HEADING if line.has(Line::LEADER_IS_PICKED) => line.leader,
            Line::PICK => line.value,
            Line::KEEPER => {
                window
                    .jobs
                    .last_mut()
                    .into_iter()
                    .for_each(|job| job.keepers.push(line));
                return Ok(());
            }
            _ => return Ok(()),
        };
        self.add_pick(window, node as usize, kinds)
    }

    fn add_pick(
        &mut self,
        window: &mut Window,
        index: usize,
        kinds: &[Arc<NumberedKind>],
    ) -> Result<()> {
        let Some(job) = window.jobs.last_mut() else {
            return Ok(());
        };
        let node = self.graph.nodes.get(index)?;
        let mut targets = SmallVec::new();
        for edge in node.edges() {
            let edge = self.graph.edges.get(edge)?;
            if !edge.is_content() {
                break;
            }
            let Some(target) = edge.target() else {
                targets.push(0);
                continue;
            };
            let id = self.graph.facts.get(target)?.record();
            targets.push(id);
            if self.context.rules.model.is_some() && !window.outlines.contains_key(&id) {
                let outline = match self
                    .graph
                    .open_node(target)?
                    .filter(|it| it.has(Node::ACTIVE))
                {
                    Some(other) => Some(kinds[other.kind as usize].outline.clone()),
                    None => self.store.outline_of(id)?.map(Arc::new),
                };
                window.outlines.extend(outline.map(|it| (id, it)));
            }
        }
        if self.context.server.is_some() && node.has(Node::BY_REFERRERS) {
            for referrer in self.graph.referrers_of(index)? {
                job.referrers.push(self.graph.facts.get(referrer)?.record());
            }
        }
        let (batch, position) = self.graph.locate(index, &node)?;
        window.bytes += batch.claim(position).len();
        job.picks.push(Pick {
            node: index,
            root: node.root as usize,
            is_retained: node.has(Node::RETAINED),
            batch,
            position,
            targets,
        });
        Ok(())
    }

    fn note_trouble(
        &mut self,
        job: &Job,
        trouble: Trouble,
        warnings: &mut Faults,
        faulty: &mut Option<IdSet>,
    ) -> Result<()> {
        let mut has_fault = false;
        for concern in trouble.concerns {
            has_fault |= !matches!(concern, Concern::Warning(..));
            match concern {
                Concern::Warning(kind, origin, problem) => warnings.add(kind, origin, problem),
                Concern::Fault(kind, origin, problem) => {
                    self.verdict.faults.add(&kind, origin, problem)
                }
                Concern::Conflict(conflict, first, origin) => {
                    let message =
                        conflict.message(&first, &mut |id| self.describe_target(job, id).ok()?);
                    let kind = format!("conflicts in `{}`", conflict.name);
                    self.verdict
                        .faults
                        .add(&kind, origin, caoscrawler_core::Problem::new(message));
                }
            }
        }
        for pick in &job.picks {
            self.graph.facts.get_mut(pick.node)?.flags |= Fact::DOUBTFUL;
            if has_fault && self.graph.nodes.get(pick.node)?.can_be_rejected() {
                let trail = self.graph.claim(pick.node)?.trail;
                self.hold(pick.root, &trail);
            }
        }
        if has_fault {
            faulty.get_or_insert_default().insert(job.heading.id());
        }
        Ok(())
    }

    fn describe_target(&mut self, job: &Job, id: i64) -> Result<Option<String>> {
        for pick in &job.picks {
            let Some(number) = pick.targets.iter().position(|it| *it == id) else {
                continue;
            };
            let edge = self.graph.nodes.get(pick.node)?.edges().start + number;
            if let Some(target) = self
                .graph
                .edges
                .get(edge)?
                .target()
                .filter(|it| *it < self.graph.nodes.len())
            {
                let record = self.claim(target)?.record;
                return Ok(Some(format!(
                    "{} from {}",
                    describe(&record),
                    record.origin
                )));
            }
        }
        let stored = self.store.record(id)?;
        Ok(stored.map(|it| format!("the record #{id} from {}", it.description.origin)))
    }

    /// A record with a fault stays as it is stored, so all changes to its claims are left out.
    fn reject_claims_of(&mut self, faulty: &IdSet) -> Result<()> {
        for index in 0..self.graph.nodes.len() {
            let node = self.graph.nodes.get(index)?;
            if node.can_be_rejected() && faulty.contains(self.graph.facts.get(index)?.record()) {
                self.reject(&node);
            }
        }
        Ok(())
    }
}
