//! From a request to the files that it means.

use std::path::{Component, Path};
use std::sync::Arc;

use smallvec::SmallVec;

use super::folder::{Folder, Found, FoundFile};
use super::listing::Cut;
use super::{Library, ReadPlan, Request, Start};
use crate::Problem;
use crate::scan::Shared;

pub(super) const HELP_FOR_OUTSIDE: &str =
    "a file from elsewhere must lie beside the cfood, and be read with `beside: cfood`";

/// The one that wins comes last.
pub(super) type Files = SmallVec<Arc<FoundFile>, 4>;

/// A path with its `..` worked out.
struct Steps<'a> {
    up: usize,
    folders: SmallVec<&'a str, 4>,
    name: &'a str,
}

impl<'a> Steps<'a> {
    /// `None` for a path that starts at the top of a file system.
    fn new(path: &'a str) -> Option<Steps<'a>> {
        let (mut up, mut folders) = (0, SmallVec::new());
        if path.len() > 2 && !path.bytes().any(|it| matches!(it, b'/' | b'\\' | b':')) {
            return Some(Steps {
                up,
                folders,
                name: path,
            });
        }
        for component in Path::new(path).components() {
            match component {
                Component::CurDir => {}
                Component::ParentDir => up += usize::from(folders.pop().is_none()),
                Component::Normal(name) => folders.push(name.to_str()?),
                Component::RootDir | Component::Prefix(_) => return None,
            }
        }
        let name = folders.pop().unwrap_or_default();
        Some(Steps { up, folders, name })
    }
}

impl Request {
    /// The part of it that looks no deeper than the folder at `depth`, if there is one.
    pub(super) fn up_to(&self, depth: u32) -> Option<Request> {
        let Steps { up, folders, name } = Steps::new(&self.name)?;
        let [first, last] = self.depths.map(|it| it.saturating_sub(up as u32));
        let names: Vec<_> = folders.into_iter().chain([name]).collect();
        (first <= depth).then(|| Request {
            plan: self.plan,
            name: names.join("/").into(),
            depths: [first, last.min(depth)],
            is_optional: self.is_optional || last > depth,
        })
    }
}

/// `here` is the folder of the match, or one further in.
pub(super) fn search(
    plan: &ReadPlan,
    request: &Request,
    here: Option<&Arc<Folder>>,
    shared: &Shared<'_>,
) -> Result<Files, Problem> {
    let path = &request.name;
    let (fixed, [first, last]) = match &plan.start {
        Start::Fixed(folder) => (Some(shared.fixed_folder(plan, folder)), [0, 0]),
        _ => (None, request.depths),
    };
    let here = fixed.as_ref().or(here);
    let here =
        here.ok_or_else(|| Problem::new(format!("there is no folder to read `{path}` in")))?;
    let outside = || match plan.start {
        Start::Fixed(_) => Problem::new(format!(
            "`{path}` leads out of the folder that the cfood names"
        )),
        _ => Problem::new(format!("`{path}` leads out of the crawled folder"))
            .with_help(HELP_FOR_OUTSIDE),
    };
    let steps = Steps::new(path).filter(|it| it.up <= last as usize);
    let steps = steps.ok_or_else(outside)?;
    let starts = here
        .outwards()
        .filter(|it| (first..=last).contains(&it.depth));
    let bases: SmallVec<_, 8> = starts
        .filter_map(|it| it.outwards().nth(steps.up))
        .collect();
    let (mut files, cut) = (Files::new(), plan.by_parts.then(|| Cut::new(steps.name)));
    for base in bases.iter().rev() {
        search_in(base, &steps, cut.as_ref(), &shared.library, &mut files)?;
    }
    if let (true, false, Some(base)) = (files.is_empty(), request.is_optional, bases.first()) {
        let below: Vec<_> = steps.folders.iter().copied().chain([steps.name]).collect();
        let file = crate::scan::scope::joined(&base.shown, &below.join("/"));
        let problem = Problem::new(format!(
            "there is no such file to read as `{}`",
            plan.variable
        ));
        return Err(problem
            .with_help("`optional: true` allows that")
            .about(file));
    }
    Ok(files)
}

fn search_in(
    base: &Arc<Folder>,
    steps: &Steps<'_>,
    cut: Option<&Cut>,
    library: &Library<'_>,
    files: &mut Files,
) -> Result<(), Problem> {
    let mut inner = None;
    for name in &steps.folders {
        match inner.as_ref().unwrap_or(base).find(name, base, library)? {
            Some(Found::Folder(folder)) => inner = Some(folder),
            _ => return Ok(()),
        }
    }
    let folder = inner.as_ref().unwrap_or(base);
    if let Some(cut) = cut {
        for listed in folder.sidecars(library)?.within(cut) {
            if let Some(Found::File(file)) = folder.follow(listed, base, library)? {
                files.push(file);
            }
        }
    } else if !steps.name.is_empty() {
        match folder.find(steps.name, base, library)? {
            Some(Found::File(file)) => files.push(file),
            Some(Found::Folder(it)) => {
                return Err(Problem::new("this is a folder, not a file").about(it.shown.clone()));
            }
            None => {}
        }
    }
    Ok(())
}
