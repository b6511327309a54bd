//! A file server in memory, and its scan.

use std::collections::BTreeMap;
use std::io;
use std::num::NonZeroUsize;
use std::ops::ControlFlow;
use std::path::{Path, PathBuf};
use std::sync::{Arc, Mutex};

use caoscrawler_core::internal::files::{self, Entry, Facts, FileKind, Files, Mount};
use caoscrawler_core::*;

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Note {
    pub who: &'static str,
    pub probe: u64,
    pub depth: u64,
}

#[derive(Clone, Debug, Default)]
pub struct Folder {
    /// `None` is a broken file.
    pub files: BTreeMap<String, Option<Note>>,
    pub is_unreadable: bool,
}

/// The folders of one source by their names. The crawled folder itself has the empty name.
pub type Tree = BTreeMap<String, Folder>;

pub struct Share {
    pub root: PathBuf,
    pub served: Arc<Served>,
    cfood: Cfood,
    _mount: Mount,
}

pub struct Served(PathBuf, pub Mutex<Tree>);

impl Served {
    fn folder(&self, path: &Path) -> Folder {
        let name = path.strip_prefix(&self.0).unwrap().to_str().unwrap();
        self.1.lock().unwrap()[name].clone()
    }
}

impl Files for Served {
    fn list(&self, path: &Path, visit: &mut dyn FnMut(Entry) -> ControlFlow<()>) -> io::Result<()> {
        let folder = self.folder(path);
        if folder.is_unreadable {
            return Err(io::ErrorKind::TimedOut.into());
        }
        let mut folders: Vec<_> = self.1.lock().unwrap().keys().cloned().collect();
        folders.retain(|name| path == self.0 && !name.is_empty());
        let files = folder.files.into_keys().map(|it| (it, FileKind::File));
        let all = files.chain(folders.into_iter().map(|it| (it, FileKind::Folder)));
        let mut entries = all.map(|(name, kind)| Entry {
            path: path.join(&name),
            name: name.into(),
            kind: Ok(kind),
            is_link: false,
        });
        let _ = entries.try_for_each(visit);
        Ok(())
    }

    fn facts(&self, _: &Path) -> io::Result<Facts> {
        Ok(Facts {
            kind: FileKind::Folder,
            size: 0,
            modified: None,
            inode_and_change: None,
            access: None,
        })
    }

    fn open(&self, _: &Path) -> io::Result<std::fs::File> {
        Err(io::ErrorKind::Unsupported.into())
    }

    fn real_path(&self, path: &Path) -> io::Result<PathBuf> {
        Ok(path.to_owned())
    }
}

struct NoteFile(FilePattern, Arc<Served>);

impl Converter for NoteFile {
    fn matches(&self, element: &StructureElement, cx: &mut Context<'_>) -> Result<bool, Problem> {
        if !self.0.matches(element, cx)? {
            return Ok(false);
        }
        let folder = self.1.folder(element.file().unwrap().parent().unwrap());
        let note = folder.files[element.name.as_str()].ok_or(Problem::new("it is broken"))?;
        cx.set_variable("who", note.who.into());
        cx.set_variable("probe", note.probe.to_string().into());
        cx.set_variable("depth", note.depth.to_string().into());
        Ok(true)
    }
}

impl Share {
    pub fn new(root: PathBuf) -> Share {
        // A folder that becomes empty would be refused.
        let top = Folder {
            files: [("README".to_owned(), None)].into(),
            is_unreadable: false,
        };
        let served = Arc::new(Served(
            root.clone(),
            Mutex::new([(String::new(), top)].into()),
        ));
        let (mut registry, notes) = (Registry::basic(), served.clone());
        registry.add_converter(ConverterType::new("Note", move |options| {
            Some(NoteFile(FilePattern::new(options)?, notes.clone()))
        }));
        let cfood = Cfood::parse(include_str!("cfood.yml"), "cfood.yml".as_ref(), &registry);
        Share {
            cfood: cfood.unwrap(),
            _mount: files::mount(&root, served.clone()),
            root,
            served,
        }
    }

    pub fn scan(&self) -> PackedRecords {
        let mut options = ScanOptions::default();
        options.threads = Some(NonZeroUsize::MIN);
        let (mut records, mut cache) = (PackedRecords::default(), ScanCache::new(Vec::new(), 0));
        let mut scanner = Scanner::new(&self.cfood, options).unwrap();
        scanner
            .scan_cached(&self.root, Key::default(), &mut records, &mut cache)
            .unwrap();
        records
    }
}

/// A name for the file of this sample after which a batch ends. So a few files make many batches,
/// and most of them stay closed in a night.
pub fn name_that_ends_a_batch(folder: &str, stem: char) -> String {
    let folder = Key::default()
        .derive(&["root"], 0)
        .derive(&[folder, "folder"], 0);
    let last_key = |name: &str| folder.derive(&[name, "file"], 0).derive(&["Log"], 0);
    let mut names = (0..).map(|number| format!("{stem}.{number}"));
    names
        .find(|name| last_key(name).to_bytes()[15] % 64 == 1)
        .unwrap()
}
