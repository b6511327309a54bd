//! Hands the touched records to all cores, a window at a time, and gathers what they become.

use std::collections::hash_map::Entry;
use std::sync::Arc;

use caoscrawler_core::{Problem, Record};
use rayon::prelude::*;
use rustc_hash::FxHashMap;

use super::graph::{Mark, whole};
use super::groups::{Heading, State};
use super::ids::Numbered;
use super::kinds::NumberedKind;
use super::merging::{Concern, Job, Merger, Output, Pick, SharedSource, Trouble};
use super::outgoing::OutgoingRecords;
use super::pipeline::Pipeline;
use super::round::Round;
use super::views::Counts;
use crate::batches::TagFlags;
use crate::changes::EXAMPLES_OF_A_TYPE;
use crate::update::{DeferredInsert, PlannedBatches, WriteLog};
use crate::{Failure, Faults, Phase, Result, describe};

const WINDOW_RECORDS: usize = 4096;
const WINDOW_BYTES: usize = 4 << 20;
const RECORDS_OF_A_TASK: usize = 256;

/// All that the touched records have become.
pub(super) struct Settled {
    pub writes: WriteLog,
    pub batches: PlannedBatches,
    pub outgoing: OutgoingRecords,
    pub counts: Counts,
    pub warnings: Faults,
    pub kept_ids: u64,
}

/// The jobs of a window, and what each task made of its share.
type Finished = (Vec<Job>, Vec<std::io::Result<Output>>);

#[derive(Default)]
struct Window<'k> {
    kinds: &'k [Arc<NumberedKind>],
    jobs: Vec<Job>,
    bytes: usize,
    /// The role and the parents of each record that the jobs refer to, if there is a data model.
    outlines: FxHashMap<i64, Arc<Record>>,
}

impl Settled {
    pub fn of(round: &mut Round<'_>, mut records: Numbered<'_>) -> Result<Settled> {
        let (context, folder) = (round.context, round.context.temporary_folder());
        let count = records.headings.len();
        context.scope.progress.begin(Phase::Comparing, count as u64);
        let mut settled = Settled {
            writes: WriteLog::new(folder),
            batches: PlannedBatches::default(),
            outgoing: OutgoingRecords::new(folder),
            counts: Counts::default(),
            warnings: Faults::default(),
            kept_ids: records.kept_ids,
        };
        let withdrawn = std::mem::take(&mut records.withdrawn);
        let sources = round.sources.iter().zip(&withdrawn);
        let sources: Vec<_> = sources
            .map(|(it, withdrawn)| SharedSource::new(it, withdrawn))
            .collect();
        let (kinds, mut numbers) = (context.kinds.all(), 0..count);
        let mut spelled_out = vec![0; kinds.len()];
        rayon::in_place_scope(|scope| {
            let (mut pipeline, sources) = (Pipeline::new(scope), &sources);
            while !numbers.is_empty() {
                let mut window = Window {
                    kinds: &kinds,
                    ..Window::default()
                };
                while window.jobs.len() < WINDOW_RECORDS
                    && window.bytes <= WINDOW_BYTES
                    && let Some(number) = numbers.next()
                {
                    let job = job_of(round, &mut window, &mut records, number, &mut spelled_out)?;
                    window.jobs.push(job);
                }
                let earlier = pipeline.start(move || {
                    let merge = |jobs| Merger::new(context, sources, &window.outlines).run(jobs);
                    let outputs = window
                        .jobs
                        .par_chunks(RECORDS_OF_A_TASK)
                        .map(merge)
                        .collect();
                    (window.jobs, outputs)
                });
                gather(round, earlier, &mut settled)?;
            }
            gather(round, pipeline.finish(), &mut settled)
        })?;
        Ok(settled)
    }
}

fn job_of(
    round: &mut Round<'_>,
    window: &mut Window,
    records: &mut Numbered<'_>,
    number: usize,
    spelled_out: &mut [u64],
) -> Result<Job> {
    let heading = records.headings.get(number)?;
    let mut job = Job {
        heading,
        ..Job::default()
    };
    while let Some(hold) = records.holds.next_if(|it| it.leader == heading.leader)? {
        job.holds.push(hold);
    }
    let mut next_pick = || records.picks.next_if(|it| it[0] == heading.leader);
    let mut pick = next_pick()?;
    if pick.is_none() && job.holds.is_empty() {
        job.deferred = deferred_insert(round, heading, spelled_out)?;
    }
    if !heading.has(State::NEW | State::SUPERSEDED) {
        job.stored = round.store.record(heading.id)?.map(Box::new);
        let content = job.stored.as_ref().map(|it| &it.description.content);
        window.bytes += content.map_or(0, |it| 2 * it.properties.len());
    }
    if heading.has(State::LEADER_IS_PICKED) && job.deferred.is_none() {
        add_pick(round, window, &mut job, heading.leader as usize)?;
    }
    while let Some([.., node]) = pick {
        add_pick(round, window, &mut job, node as usize)?;
        pick = next_pick()?;
    }
    Ok(job)
}

fn gather(round: &mut Round<'_>, finished: Option<Finished>, gathered: &mut Settled) -> Result<()> {
    let (jobs, outputs) = finished.unwrap_or_default();
    for (jobs, output) in jobs.chunks(RECORDS_OF_A_TASK).zip(outputs) {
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
            note_trouble(round, &jobs[trouble.job], trouble, &mut gathered.warnings)?;
        }
    }
    let lost = jobs
        .iter()
        .filter(|it| round.context.habits.is_mirror && it.picks.is_empty());
    lost.for_each(|it| gathered.outgoing.lost.insert(it.heading.id));
    round.context.scope.progress.advance(jobs.len());
    Ok(())
}

/// The root and the insert of a new record with one claim, if nothing needs it merged or checked. The first few
/// of each kind are spelled out all the same, as examples.
fn deferred_insert(
    round: &mut Round<'_>,
    heading: Heading,
    spelled_out: &mut [u64],
) -> Result<Option<(usize, DeferredInsert)>> {
    let is_plain = heading.state.contains(State::NEW | State::LEADER_IS_PICKED);
    if !is_plain || round.context.habits.is_mirror || round.context.rules.model.is_some() {
        return Ok(None);
    }
    let (index, count) = (
        heading.leader as usize,
        &mut spelled_out[heading.kind as usize],
    );
    if *count < EXAMPLES_OF_A_TYPE {
        *count += 1;
        return Ok(None);
    }
    let node = round.graph.nodes.get(index)?;
    let targets = round.graph.target_ids(&node)?;
    if targets.contains(&0) {
        return Ok(None);
    }
    let insert = DeferredInsert {
        id: heading.id,
        identity: whole(heading.identity).to_be_bytes().into(),
        batch: node.batch as usize,
        position: index - round.graph.batches[node.batch as usize].first_node,
        targets,
    };
    Ok(Some((node.root as usize, insert)))
}

fn add_pick(round: &mut Round<'_>, window: &mut Window, job: &mut Job, index: usize) -> Result<()> {
    let node = round.graph.nodes.get(index)?;
    let targets = round.graph.target_ids(&node)?;
    for (edge, &id) in node
        .edges()
        .zip(&targets)
        .filter(|_| round.context.rules.model.is_some())
    {
        if let Some(target) = round.graph.edges.get(edge)?.target()
            && let Entry::Vacant(free) = window.outlines.entry(id)
        {
            let outline = match round
                .graph
                .open_node(target)?
                .filter(|it| it.has(Mark::ACTIVE))
            {
                Some(other) => Some(window.kinds[other.kind as usize].outline.clone()),
                None => (round.store.record(id)?).map(|it| it.description.content.outline().into()),
            };
            outline.map(|it| free.insert(it));
        }
    }
    if round.context.habits.is_mirror && node.has(Mark::BY_REFERRERS) {
        for referrer in round.graph.referrers_of(index)? {
            job.referrers.push(round.graph.tags.get(referrer)?.record());
        }
    }
    let (batch, position) = round.graph.locate(index, &node)?;
    window.bytes += batch.claim(position).len();
    job.picks.push(Pick {
        node: index,
        root: node.root as usize,
        is_retained: node.has(Mark::RETAINED),
        batch,
        position,
        targets,
    });
    Ok(())
}

fn note_trouble(
    round: &mut Round<'_>,
    job: &Job,
    trouble: Trouble,
    warnings: &mut Faults,
) -> Result<()> {
    let mut has_fault = false;
    for concern in trouble.concerns {
        has_fault |= !matches!(concern, Concern::Warning(..));
        match concern {
            Concern::Warning(kind, origin, problem) => warnings.add(kind, origin, problem),
            Concern::Fault(kind, origin, problem) => {
                round.verdict.faults.add(&kind, origin, problem)
            }
            Concern::Conflict(conflict, first, origin) => {
                let message =
                    conflict.message(&first, &mut |id| describe_target(round, job, id).ok()?);
                let kind = format!("conflicts in `{}`", conflict.name);
                round
                    .verdict
                    .faults
                    .add(&kind, origin, Problem::new(message));
            }
        }
    }
    for pick in &job.picks {
        round.graph.tags.get_mut(pick.node)?.flags |= TagFlags::DOUBTFUL;
    }
    if has_fault {
        round
            .verdict
            .faulty_records
            .get_or_insert_default()
            .insert(job.heading.id);
    }
    Ok(())
}

fn describe_target(round: &mut Round<'_>, job: &Job, id: i64) -> Result<Option<String>> {
    for pick in &job.picks {
        let Some(number) = pick.targets.iter().position(|it| *it == id) else {
            continue;
        };
        let edge = round.graph.nodes.get(pick.node)?.edges().start + number;
        if let Some(target) = round
            .graph
            .edges
            .get(edge)?
            .target()
            .filter(|it| *it < round.graph.nodes.len())
        {
            let record = round.claim(target)?.record;
            return Ok(Some(format!(
                "{} from {}",
                describe(&record),
                record.origin
            )));
        }
    }
    let stored = round.store.record(id)?;
    Ok(stored.map(|it| format!("the record #{id} from {}", it.description.origin)))
}
