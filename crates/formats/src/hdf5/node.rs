//! Groups and datasets, and the way along links to them.
//!
//! Links are followed here and not by the library, which would wait for ever on a named pipe and
//! does not tell a dangling link from a damaged file.

use std::ffi::{CStr, CString};
use std::io::{self, ErrorKind};
use std::path::{Path, PathBuf};
use std::sync::Arc;

use caoscrawler_core::internal::files;
use caoscrawler_core::internal::files::{Facts, FileKind, examine};
use caoscrawler_core::internal::platform::os_string;
use caoscrawler_core::{Content, Context, Problem, StructureElement, Text};

use super::attribute;
use super::dataset::Data;
use super::layout::name_text;
use super::library::{Attribute, File, Kind, Link, Object, locked};

/// How many soft and external links may lead to one object. The library has the same limit.
const MAX_LINKS: u32 = 16;

/// A dataset's data, or an attribute of several dimensions.
pub struct Array {
    pub path: Text,
}

/// A group or a dataset.
pub struct Node {
    source: Source,
    /// The path along hard links.
    address: CString,
    /// The path in its file as h5py has it, with the names of the soft links that were followed.
    path: Text,
    object: Object,
}

enum Source {
    Open(Arc<File>),
    /// Opened when needed, since a group may link to more files than can be open at once.
    Linked(PathBuf),
}

/// An object on the way along a link.
struct Stop {
    file: Arc<File>,
    address: CString,
    object: Object,
}

impl Node {
    pub fn root(file: Arc<File>) -> Result<Node, Problem> {
        Ok(Node {
            object: file.object(c"/")?,
            source: Source::Open(file),
            address: c"/".into(),
            path: "/".into(),
        })
    }

    /// The object at `path` in `file`.
    pub fn at(file: &Path, path: &str) -> Result<Node, Problem> {
        let file = open_linked(file)?;
        let root = Node::root(file.clone())?;
        match path.trim_start_matches('/') {
            "" => Ok(root),
            inner => root.member(&file, inner.as_bytes(), false, &mut false),
        }
    }

    pub fn kind(&self) -> Kind {
        self.object.kind
    }

    /// Whether both are one object, by whichever links they were reached.
    pub fn is(&self, other: &Node) -> Result<bool, Problem> {
        let (own, others) = (self.file(), other.file());
        Ok(self.object.token == other.object.token
            && (own == others || real_path(own)? == real_path(others)?))
    }

    pub fn file(&self) -> &Path {
        match &self.source {
            Source::Open(file) => file.path(),
            Source::Linked(path) => path,
        }
    }

    fn open(&self) -> Result<Arc<File>, Problem> {
        match &self.source {
            Source::Open(file) => Ok(file.clone()),
            Source::Linked(path) => open_linked(path),
        }
    }

    /// Opens this dataset for the time of `visit`.
    pub fn with_data(
        &self,
        visit: impl FnOnce(&dyn Data) -> Result<(), Problem>,
    ) -> Result<(), Problem> {
        self.open()?.dataset(&self.address, visit)
    }

    pub fn array(&self) -> Array {
        let path = self.path.clone();
        Array { path }
    }

    /// The members of a group, then the attributes.
    pub fn children(
        &self,
        cx: &mut Context<'_>,
    ) -> Result<Vec<Result<StructureElement, Problem>>, Problem> {
        let mut children = Vec::new();
        if self.kind() != Kind::Group && self.object.attributes == 0 {
            return Ok(children);
        }
        let file = self.open()?;
        // One turn at the lock for all calls.
        locked(|| {
            if self.kind() == Kind::Group {
                for member in file.members(&self.address)? {
                    let name = name_text(&member.name);
                    let mut leaves_file = false;
                    let found = self.member(&file, &member.name, member.is_hard, &mut leaves_file);
                    if leaves_file {
                        cx.forbid_caching();
                    }
                    match found {
                        Ok(node) if node.kind() == Kind::Datatype => {}
                        Ok(node) => {
                            let content = Content::Custom(Arc::new(node));
                            children.push(Ok(StructureElement::new(name, content)));
                        }
                        Err(problem) => children.push(Err(problem.within(format!("`{name}`")))),
                    }
                }
            }
            let add = |found: &Attribute<'_>| {
                let name = name_text(&found.name()?);
                let read = |decoder: &mut _| attribute::content(found, &self.path, &name, decoder);
                attribute::add(&name, read, &mut children);
                Ok(())
            };
            if let Err(problem) = file.attributes(&self.address, self.object.attributes, add) {
                children.push(Err(problem.within("the attributes")));
            }
            Ok(children)
        })
    }

    fn member(
        &self,
        file: &Arc<File>,
        name: &[u8],
        is_hard: bool,
        leaves_file: &mut bool,
    ) -> Result<Node, Problem> {
        let address = joined(&self.address, name);
        let mut path = member_path(&self.path, &name_text(name));
        let stop = if is_hard {
            Stop::at(file.clone(), address)?
        } else {
            if let Some(Link::External { path: inner, .. }) = file.link(&address)? {
                path = member_path("", name_text(&inner).trim_start_matches('/'));
            }
            Stop::at(file.clone(), self.address.clone())?.follow(name, &mut 0, leaves_file)?
        };
        let source = if Arc::ptr_eq(&stop.file, file) {
            Source::Open(stop.file)
        } else {
            Source::Linked(stop.file.path().to_owned())
        };
        Ok(Node {
            source,
            address: stop.address,
            path,
            object: stop.object,
        })
    }
}

impl Stop {
    fn at(file: Arc<File>, address: CString) -> Result<Stop, Problem> {
        Ok(Stop {
            object: file.object(&address)?,
            file,
            address,
        })
    }

    /// Walks `path` from here. `links` counts those that were not hard.
    fn follow(
        mut self,
        path: &[u8],
        links: &mut u32,
        leaves_file: &mut bool,
    ) -> Result<Stop, Problem> {
        if path.starts_with(b"/") {
            self = Stop::at(self.file, c"/".into())?;
        }
        let names = path.split(|&byte| byte == b'/');
        for name in names.filter(|name| !matches!(*name, b"" | b".")) {
            let address = joined(&self.address, name);
            let link = match self.object.kind {
                Kind::Group => self.file.link(&address)?,
                _ => None,
            };
            *links += u32::from(matches!(link, Some(Link::Soft(_) | Link::External { .. })));
            self = match link {
                _ if *links > MAX_LINKS => {
                    let why = format!("runs in a circle, or through more than {MAX_LINKS} others");
                    return Err(skipped(&why));
                }
                Some(Link::Hard) => Stop::at(self.file, address)?,
                Some(Link::Soft(target)) => self.follow(&target, links, leaves_file)?,
                Some(Link::External { file, path }) => {
                    *leaves_file = true;
                    let found = locate(os_string(&file).as_ref(), self.file.path(), examine)?;
                    Stop::at(open_linked(&found)?, c"/".into())?.follow(
                        &path,
                        links,
                        leaves_file,
                    )?
                }
                Some(Link::Foreign) => return Err(skipped("is of a user-defined class")),
                None => {
                    let target = name_text(path);
                    return Err(skipped(&format!("leads to `{target}`, which is not there")));
                }
            };
        }
        Ok(self)
    }
}

fn skipped(why: &str) -> Problem {
    Problem::warning(format!("skipped: the link {why}"))
}

fn open_linked(path: &Path) -> Result<Arc<File>, Problem> {
    File::open(path).map_err(|problem| problem.within(path.display()))
}

fn real_path(path: &Path) -> Result<PathBuf, Problem> {
    files::real_path(path).map_err(|error| unreadable(path, error))
}

fn unreadable(path: &Path, error: io::Error) -> Problem {
    Problem::from(error).within(path.display())
}

/// Looks for the file of an external link where the library would, so that a folder can be moved.
fn locate(
    target: &Path,
    linking_file: &Path,
    examine: impl Fn(&Path) -> io::Result<Option<Facts>>,
) -> Result<PathBuf, Problem> {
    let absolute = target.is_absolute().then(|| target.to_owned());
    let relative = match target.file_name() {
        Some(name) if target.is_absolute() => name.as_ref(),
        _ => target,
    };
    let beside = |file: &Path| file.parent().map(|folder| folder.join(relative));
    let behind_link = std::iter::once_with(|| real_path(linking_file).map(|it| beside(&it)));
    let places = [absolute, beside(linking_file), Some(relative.to_owned())];
    let (mut why, mut denied) = ("is not there", None);
    for place in places.into_iter().map(Ok).chain(behind_link) {
        let Some(place) = place? else { continue };
        match examine(&place) {
            Ok(Some(facts)) if facts.kind == FileKind::File => return Ok(place),
            Ok(Some(_)) => why = "is not a regular file",
            Ok(None) => {}
            // A copied folder often links to where only its author may look.
            Err(error) if error.kind() == ErrorKind::PermissionDenied => {
                denied = Some(unreadable(&place, error));
            }
            // The file may well be here, and one of its name at a later place be another.
            Err(error) => return Err(unreadable(&place, error)),
        }
    }
    // A file that we may not look at is a fault, so that its records are not taken for gone.
    Err(denied.unwrap_or_else(|| skipped(&format!("leads to `{}`, which {why}", target.display()))))
}

fn joined(group: &CStr, name: &[u8]) -> CString {
    let group = group.to_bytes();
    let path = [group.strip_suffix(b"/").unwrap_or(group), b"/", name].concat();
    // Names come from C strings, so they hold no zero.
    CString::new(path).unwrap_or_default()
}

pub fn member_path(owner: &str, name: &str) -> Text {
    let mut path = Text::from(owner.trim_end_matches('/'));
    path.push_str("/");
    path.push_str(name);
    path
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_an_absent_or_forbidden_place_lets_the_search_go_on() {
        let folder = tempfile::tempdir().unwrap();
        let [linking, beside, target] =
            ["a.h5", "b.h5", "raw/b.h5"].map(|it| folder.path().join(it));
        std::fs::write(&linking, "").unwrap();
        let failing = |kind: ErrorKind| {
            locate(&target, &linking, |path| match path == target {
                true => Err(kind.into()),
                false => examine(path),
            })
        };
        let (stale, denied) = (
            ErrorKind::StaleNetworkFileHandle,
            ErrorKind::PermissionDenied,
        );
        let fault = |kind: ErrorKind| Err(unreadable(&target, kind.into()));
        assert_eq!(failing(stale), fault(stale));
        assert_eq!(failing(denied), fault(denied));
        std::fs::write(&beside, "").unwrap();
        assert_eq!(failing(stale), fault(stale));
        assert_eq!(failing(denied), Ok(beside));
    }

    #[test]
    fn files_that_cannot_be_examined_are_not_taken_for_one() {
        let folder = tempfile::tempdir().unwrap();
        let [one, other] = ["a.h5", "b.h5"].map(|name| {
            let path = folder.path().join(name);
            drop(hdf5_metno::File::create(&path).unwrap());
            let object = Node::root(File::open(&path).unwrap()).unwrap();
            let source = Source::Linked(path);
            Node { source, ..object }
        });
        assert_eq!((one.is(&one), one.is(&other)), (Ok(true), Ok(false)));
        folder.close().unwrap();
        let problem = one.is(&other).unwrap_err();
        assert!(problem.message().contains("a.h5: cannot be read"));
    }
}
