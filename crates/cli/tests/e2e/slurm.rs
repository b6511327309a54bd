//! Crawls on Slurm. `scripts/slurm test` starts a real one for the tests that have no mocks.

use std::process::{Child, Stdio};
use std::time::{Duration, Instant};

use crate::sandbox::{BINARY, Run, Sandbox};

/// The plugin holds the task that has the file `slow` for as long as there is a file `hold`.
const CFOOD: &str = "
Transformers: {wait: {package: plugin, function: wait}}
root:
  type: Directory
  match: .*
  records: {Index: }
  subtree:
    file:
      type: SimpleFile
      match: (?P<name>.*)
      transform: {t: {in: $name, out: $name, functions: [wait]}}
      records: {Data: {name: $name}, Index: {data: +$Data}}
";
const PLUGIN: &str = "
import os, time
def wait(name):
    if name == 'slow' and os.path.exists('hold'):
        with open('held.new', 'w') as file:
            file.write('{SLURM_ARRAY_JOB_ID}_{SLURM_ARRAY_TASK_ID}'.format(**os.environ))
        os.rename('held.new', 'held')
        time.sleep(100)
    return name
";
/// A shell or Slurm would make something of it, if they were to read it.
const DATA: &str = "it's $(touch shell) `touch shell`; %a \"x\"";

fn lab() -> Sandbox {
    let sandbox = Sandbox::with(&[("cfood.yml", CFOOD), ("plugin.py", PLUGIN)]);
    for name in ('a'..='z').map(String::from).chain(["slow".to_owned()]) {
        sandbox.write(&format!("{DATA}/{name}"), "");
    }
    sandbox
}

fn start(sandbox: &Sandbox, options: &[&str]) -> Child {
    let mut command = sandbox.command(BINARY);
    command
        .args([
            "crawl",
            "--cfood",
            "cfood.yml",
            "-c",
            "--store",
            &format!("{DATA}.db"),
        ])
        .args(options)
        .arg(DATA);
    command
        .stdout(Stdio::piped())
        .stderr(Stdio::piped())
        .spawn()
        .unwrap()
}

fn finish(crawl: Child) -> Run {
    Run::from(crawl.wait_with_output().unwrap())
}

/// Starts a crawl, and gives it with the id of the task that is held.
fn start_held(sandbox: &Sandbox) -> (Child, String) {
    sandbox.write("hold", "");
    let (mut crawl, since) = (
        start(sandbox, &["--slurm", "3", "--sbatch=--time=5"]),
        Instant::now(),
    );
    while !sandbox.path("held").exists() {
        if crawl.try_wait().unwrap().is_some() || since.elapsed().as_secs() > 120 {
            crawl.kill().unwrap();
            panic!("{:?}", finish(crawl));
        }
        std::thread::sleep(Duration::from_millis(50));
    }
    std::fs::remove_file(sandbox.path("hold")).unwrap();
    (crawl, sandbox.read("held"))
}

fn export(sandbox: &Sandbox) -> Run {
    Run::of(
        sandbox
            .command(BINARY)
            .args(["export", "--store", &format!("{DATA}.db")]),
    )
}

#[test]
#[ignore = "needs Slurm"]
fn a_task_that_is_killed_and_requeued_gives_the_same_records() {
    let (single, sandbox) = (lab(), lab());
    finish(start(&single, &[])).succeeded();
    let (crawl, task) = start_held(&sandbox);
    finish(start(&sandbox, &["--slurm", "3"])).ended(1, &["in use by the crawl on the cluster"]);
    // Slurm would hold a requeued task back for two minutes. Its credential must only be of a later
    // second than the one that was revoked, or the node refuses it.
    let is_pending = format!("squeue -hj {task} -o%T | grep -q PENDING");
    let script = format!(
        "scontrol requeue {task} && for _ in $(seq 300); do {is_pending} && break; sleep 0.2; done && scontrol update JobId={task} StartTime=now+3"
    );
    sandbox.shell(&script).succeeded();
    let run = finish(crawl);
    assert!(
        run.ended(0, &["of 3 parts are written"])
            .out
            .contains("28 inserted"),
        "{run:?}"
    );
    assert_eq!(export(&sandbox).succeeded().out, export(&single).out);
    assert!(!sandbox.path("shell").exists());
}

#[test]
#[ignore = "needs Slurm"]
fn a_failed_task_is_reported_with_its_log() {
    let sandbox = lab();
    let (crawl, task) = start_held(&sandbox);
    sandbox.shell(&format!("scancel {task}")).succeeded();
    let number = task.rsplit('_').next().unwrap();
    finish(crawl).ended(
        1,
        &[
            &format!("task {number} failed"),
            &format!("{number}.log"),
            "CANCELLED",
            "nothing was written",
        ],
    );
    export(&sandbox).ended(1, &["no store here"]);
}

#[test]
#[ignore = "needs Slurm"]
fn an_interruption_cancels_the_jobs() {
    let sandbox = lab();
    let (crawl, task) = start_held(&sandbox);
    sandbox
        .shell(&format!("kill -INT {}", crawl.id()))
        .succeeded();
    finish(crawl).ended(1, &["the jobs are cancelled"]);
    let states = format!("squeue -h -t all -o%T -n \"$(squeue -h -t all -j {task} -o%j)\"");
    let states = sandbox.shell(&states).out;
    assert!(
        states.contains("CANCELLED") && !states.contains("PENDING") && !states.contains("RUNNING"),
        "{states}"
    );
}

#[test]
#[ignore = "needs Slurm"]
fn an_option_that_sbatch_refuses_ends_the_crawl() {
    let options = ["--slurm", "2", "--sbatch-join", "--partition=absent"];
    finish(start(&lab(), &options)).ended(1, &["sbatch failed", "absent"]);
}

/// Stands for all three commands, and notes in `calls` which cluster each was meant for. Of a list
/// it picks the first for the array and the last for the join. Jobs run when squeue is first asked.
const MOCK: &str = r#"#!/bin/sh
program=${0##*/} top=${0%/bin/*} cluster=$SLURM_CLUSTERS
[ $program = sbatch ] && cluster=${SBATCH_CLUSTERS:-$cluster}
while [ $# -gt 0 ] && [ "$1" != job.sh ]; do
  case $1 in
  -M | --clusters) cluster=$2; shift ;;
  --clusters=* | --cluster=*) cluster=${1#*=} ;;
  -M*) cluster=${1#-M} ;;
  esac
  shift
done
case $program$2 in
sbatchtask) cluster=${cluster%%,*} id=1 ;;
sbatchjoin) cluster=${JOIN_GOES_TO:-${cluster##*,}} id=2 ;;
esac
echo "$program ${cluster:-local}$SCANCEL_PARTITION" >>"$top/calls"
jobs=$top/jobs-$cluster
case $program in
sbatch)
  [ $id = 2 ] && [ -n "$REFUSE_JOIN" ] && echo "no such partition" >&2 && exit 1
  echo "cd '$PWD' && SLURM_ARRAY_TASK_ID=0 sh $(printf "'%s' " "$@")" >>"$jobs"
  echo "$id${cluster:+;$cluster}" ;;
squeue)
  [ "$(grep -c squeue "$top/calls")" -gt 5 ] && kill $PPID
  [ -n "$cluster" ] && echo "CLUSTER: $cluster"
  [ -e "$jobs" ] && sh "$jobs" >&2 && rm "$jobs" && echo RUNNING ;;
esac
exit 0
"#;

/// Crawls with these variables and options, and gives the calls of Slurm's commands.
fn mocked(variables: &str, options: &str) -> (Run, String) {
    let cfood = "root: {type: Directory, match: data, records: {Index: }}";
    let sandbox = Sandbox::with(&[("cfood.yml", cfood), ("data/a", ""), ("mock", MOCK)]);
    let run = sandbox.shell(&format!(
        r#"mkdir bin; for it in sbatch squeue scancel; do install mock bin/$it; done
           unset SBATCH_CLUSTERS SLURM_CLUSTERS SCANCEL_PARTITION
           PATH="$PWD/bin:$PATH" {variables} caoscrawler crawl --cfood cfood.yml --slurm 1 {options} data"#
    ));
    (run, sandbox.read("calls").trim().replace('\n', ", "))
}

#[test]
fn the_jobs_share_a_cluster_and_are_followed_there() {
    for (variables, options) in [
        ("", "--sbatch=--clusters=big"),
        ("", "--sbatch=-Mbig,small"),
        ("", "--sbatch-scan=--clusters=big"),
        ("", "--sbatch-join=--cluster=big"),
        ("", "--sbatch-join=-M --sbatch-join=big,small"),
        ("", "--sbatch=-Msmall --sbatch-join=-Mbig"),
        ("", "--sbatch-scan=-Mbig --sbatch-join=-Msmall"),
        ("SBATCH_CLUSTERS=big,small", ""),
        ("SLURM_CLUSTERS=big,small", ""),
        ("SLURM_CLUSTERS=small", "--sbatch=-Mbig"),
    ] {
        let (run, calls) = mocked(variables, options);
        let expected = "sbatch big, sbatch big, squeue big, squeue big";
        assert_eq!(calls, expected, "{variables} {options}");
        run.ended(0, &["job 2 on the cluster big\n", "1 running, 0 waiting"]);
        assert!(run.out.contains("1 inserted"), "{run:?}");
    }
}

#[test]
fn no_cluster_is_named_unless_the_user_does() {
    let (run, calls) = mocked("", "--sbatch-join=--cluster-constraint=fast");
    run.ended(0, &["their join as job 2\n"]);
    assert_eq!(
        calls,
        "sbatch local, sbatch local, squeue local, squeue local"
    );
}

#[test]
fn the_jobs_are_cancelled_on_their_cluster() {
    let (run, calls) = mocked("REFUSE_JOIN=1 SCANCEL_PARTITION=-other", "--sbatch=-Mbig");
    run.ended(1, &["no such partition"]);
    assert_eq!(calls, "sbatch big-other, sbatch big-other, scancel big");
}

#[test]
fn a_join_that_a_site_sends_elsewhere_is_cancelled_with_the_array() {
    let (run, calls) = mocked("JOIN_GOES_TO=big", "");
    run.ended(1, &["the cluster `big`, where it cannot wait"]);
    assert_eq!(
        calls,
        "sbatch local, sbatch big, scancel local, scancel big"
    );
}
