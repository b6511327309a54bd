//! Hands the touched entities to all cores, a window at a time, and gathers what they become.

use std::collections::hash_map::Entry;
use std::sync::Arc;

use caoscrawler_core::Record;
use rayon::prelude::*;
use rustc_hash::FxHashMap;

use super::graph::{Node, whole};
use super::groups::Line;
use super::ids::Entities;
use super::kinds::NumberedKind;
use super::merging::{Concern, Job, Merger, Output, Pick, SourceFacts, Trouble};
use super::outgoing::OutgoingRecords;
use super::pipeline::Pipeline;
use super::round::Round;
use super::views::Counts;
use crate::changes::EXAMPLES_OF_A_TYPE;
use crate::embedded::batches::Fact;
use crate::embedded::deferred::{DeferredInsert, PlannedBatches};
use crate::embedded::failure::{Failure, Result};
use crate::embedded::update::WriteLog;
use crate::faults::Faults;
use crate::identity::describe;
use crate::progress::Phase;

const WINDOW_ENTITIES: usize = 4096;
const WINDOW_BYTES: usize = 4 << 20;
const ENTITIES_OF_A_TASK: usize = 256;

/// All that the touched entities have become.
pub(super) struct Settled {
    pub writes: WriteLog,
    pub batches: PlannedBatches,
    pub outgoing: OutgoingRecords,
    pub counts: Counts,
    pub warnings: Faults,
    pub heirs: u64,
}

struct Gathered {
    writes: WriteLog,
    outgoing: OutgoingRecords,
    counts: Counts,
    warnings: Faults,
}

/// The jobs of a window, and what each task made of its share.
type Finished = (Vec<Job>, Vec<std::io::Result<Output>>);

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
        let mut gathered = Gathered {
            writes: WriteLog::new(folder),
            outgoing: OutgoingRecords::new(folder),
            counts: Counts::default(),
            warnings: Faults::default(),
        };
        let sources = self.sources.iter().zip(&entities.withdrawn);
        let sources: Vec<_> = sources
            .map(|(source, withdrawn)| SourceFacts::new(source, withdrawn))
            .collect();
        let (kinds, mut next_line) = (context.kinds.all(), 0);
        let mut spelled_out = vec![0; kinds.len()];
        rayon::in_place_scope(|scope| {
            let (mut pipeline, sources) = (Pipeline::new(scope), &sources);
            while next_line < entities.lines.len() {
                let mut window = Window::default();
                while next_line < entities.lines.len() {
                    let line = entities.lines.get(next_line)?;
                    let is_full =
                        window.jobs.len() == WINDOW_ENTITIES || window.bytes > WINDOW_BYTES;
                    if is_full && line.role == Line::HEADING {
                        break;
                    }
                    next_line += 1;
                    let is_alone = next_line == entities.lines.len()
                        || entities.lines.get(next_line)?.role == Line::HEADING;
                    match is_alone
                        .then(|| self.deferred_job(line, &mut spelled_out))
                        .transpose()?
                        .flatten()
                    {
                        Some(job) => window.jobs.push(job),
                        None => self.add_line(&mut window, line, &kinds)?,
                    }
                }
                let earlier = pipeline.start(move || {
                    let merge = |jobs| Merger::new(context, sources, &window.outlines).run(jobs);
                    let outputs = window
                        .jobs
                        .par_chunks(ENTITIES_OF_A_TASK)
                        .map(merge)
                        .collect();
                    (window.jobs, outputs)
                });
                self.gather(earlier, &mut gathered)?;
            }
            self.gather(pipeline.finish(), &mut gathered)
        })?;
        let Gathered {
            mut writes,
            outgoing,
            counts,
            warnings,
        } = gathered;
        // This reads claims, which leave the round with the batches.
        self.list_rejections()?;
        let (batches, heirs) = (self.write_batches(&mut writes)?, entities.heirs);
        Ok(Settled {
            writes,
            batches,
            outgoing,
            counts,
            warnings,
            heirs,
        })
    }

    fn gather(&mut self, finished: Option<Finished>, gathered: &mut Gathered) -> Result<()> {
        let (jobs, outputs) = finished.unwrap_or_default();
        for (jobs, output) in jobs.chunks(ENTITIES_OF_A_TASK).zip(outputs) {
            let output = output.map_err(Failure::Harvest)?;
            gathered.writes.add(&output.writes)?;
            gathered.writes.records += output.record_writes;
            gathered.counts.append(output.counts);
            output
                .outgoing
                .iter()
                .try_for_each(|it| gathered.outgoing.add(it))?;
            gathered.outgoing.postponed.extend(output.postponed);
            for trouble in output.troubles {
                self.note_trouble(&jobs[trouble.job], trouble, &mut gathered.warnings)?;
            }
        }
        let lost = jobs
            .iter()
            .filter(|it| self.context.server.is_some() && it.picks.is_empty());
        lost.for_each(|it| gathered.outgoing.lost.insert(it.heading.id()));
        self.context.scope.progress.advance(jobs.len());
        Ok(())
    }

    /// The job of a new record with one claim, if nothing needs it merged or checked. The first few
    /// of each kind are spelled out all the same, as examples.
    fn deferred_job(&mut self, heading: Line, spelled_out: &mut [u64]) -> Result<Option<Job>> {
        let is_plain = heading.role == Line::HEADING
            && heading.has(Line::IS_NEW)
            && heading.has(Line::LEADER_IS_PICKED);
        if !is_plain || self.context.server.is_some() || self.context.rules.model.is_some() {
            return Ok(None);
        }
        let (index, count) = (
            heading.leader as usize,
            &mut spelled_out[heading.number as usize],
        );
        if *count < EXAMPLES_OF_A_TYPE {
            *count += 1;
            return Ok(None);
        }
        let node = self.graph.nodes.get(index)?;
        let targets = self.graph.target_ids(&node)?;
        if targets.contains(&0) {
            return Ok(None);
        }
        let insert = DeferredInsert {
            id: heading.id(),
            identity: whole(heading.identity).to_be_bytes().into(),
            batch: node.batch as usize,
            position: index - self.graph.batches[node.batch as usize].first_node,
            targets,
        };
        Ok(Some(Job {
            deferred: Some((node.root as usize, insert)),
            ..Job::new(heading, None)
        }))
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
            window.jobs.push(Job::new(line, stored));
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
        let targets = self.graph.target_ids(&node)?;
        for (edge, &id) in node
            .edges()
            .zip(&targets)
            .filter(|_| self.context.rules.model.is_some())
        {
            if let Some(target) = self.graph.edges.get(edge)?.target()
                && let Entry::Vacant(free) = window.outlines.entry(id)
            {
                let outline = match self
                    .graph
                    .open_node(target)?
                    .filter(|it| it.has(Node::ACTIVE))
                {
                    Some(other) => Some(kinds[other.kind as usize].outline.clone()),
                    None => self.store.outline_of(id)?.map(Arc::new),
                };
                outline.map(|it| free.insert(it));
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

    fn note_trouble(&mut self, job: &Job, trouble: Trouble, warnings: &mut Faults) -> Result<()> {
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
        }
        if has_fault {
            self.verdict
                .faulty_records
                .get_or_insert_default()
                .insert(job.heading.id());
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
}
