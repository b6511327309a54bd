//! A scratch folder in which to run the executable.

use std::fs;
use std::path::{Path, PathBuf};
use std::process::{Command, Output, Stdio};
use std::sync::LazyLock;

use serde_json::Value as Json;

pub const BINARY: &str = env!("CARGO_BIN_EXE_caoscrawler");

pub fn project(path: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR"))
        .join("../..")
        .join(path)
}

/// One with the packages that the plugins of the tests need.
static PYTHON: LazyLock<String> = LazyLock::new(|| {
    let run = Run::of(Command::new("sh").arg(project("scripts/find-python")));
    run.succeeded().out.trim().to_owned()
});

pub struct Sandbox(tempfile::TempDir);

#[derive(Debug)]
pub struct Run {
    pub status: Option<i32>,
    pub out: String,
    pub err: String,
}

impl Sandbox {
    pub fn with(files: &[(&str, &str)]) -> Sandbox {
        let sandbox = Sandbox(tempfile::tempdir().unwrap());
        for (name, content) in files {
            sandbox.write(name, content);
        }
        sandbox
    }

    pub fn copy_of(folder: &Path) -> Sandbox {
        let sandbox = Sandbox::with(&[]);
        sandbox.copy_in(folder, "");
        sandbox
    }

    /// A copy of a case in `unittests/`, with the plugins that lie beside it.
    pub fn of_case(case: &Path) -> Sandbox {
        let sandbox = Sandbox::copy_of(case);
        let beside = case.parent().unwrap().read_dir().unwrap().flatten();
        for plugin in beside.filter(|it| it.path().extension().is_some_and(|it| it == "py")) {
            fs::copy(plugin.path(), sandbox.0.path().join(plugin.file_name())).unwrap();
        }
        sandbox
    }

    pub fn copy_in(&self, folder: &Path, to: &str) {
        for entry in walkdir::WalkDir::new(folder) {
            let entry = entry.unwrap();
            let target = self
                .path(to)
                .join(entry.path().strip_prefix(folder).unwrap());
            if entry.file_type().is_dir() {
                fs::create_dir_all(target).unwrap();
            } else {
                fs::write(target, fs::read(entry.path()).unwrap()).unwrap();
            }
        }
    }

    pub fn path(&self, name: &str) -> PathBuf {
        self.0.path().join(name)
    }

    pub fn read(&self, name: &str) -> String {
        fs::read_to_string(self.path(name)).unwrap()
    }

    pub fn write(&self, name: &str, content: impl AsRef<[u8]>) {
        let path = self.path(name);
        fs::create_dir_all(path.parent().unwrap()).unwrap();
        fs::write(path, content).unwrap();
    }

    pub fn command(&self, program: &str) -> Command {
        let mut command = Command::new(program);
        command.current_dir(self.0.path()).stdin(Stdio::null());
        // No test may reach a server, a proxy or a folder that the developer has configured.
        for proxy in ["http_proxy", "https_proxy", "no_proxy"] {
            command.env_remove(proxy).env_remove(proxy.to_uppercase());
        }
        command
            .env_remove("REQUESTS_CA_BUNDLE")
            .env_remove("CURL_CA_BUNDLE");
        let own = Some(self.path("pylinkahead.ini")).filter(|it| it.exists());
        command.env(
            "PYLINKAHEADINI",
            own.unwrap_or(project("crates/cli/tests/e2e/fixtures/no-server.ini")),
        );
        command.env("CAOSCRAWLER_STATE_DIR", self.path("state"));
        command.env("CAOSCRAWLER_RETRY_MS", "1");
        if self.has_python_files() {
            command.env("CAOSCRAWLER_PYTHON", &*PYTHON);
        }
        // As if the wheel were installed.
        command.env("CAOSCRAWLER_EXECUTABLE", BINARY);
        command.env("PYTHONPATH", project("crates/python/python"));
        command.env("PYTHONDONTWRITEBYTECODE", "1");
        command
    }

    /// Other tests do not wait for the packages to be installed.
    fn has_python_files(&self) -> bool {
        let files = walkdir::WalkDir::new(self.0.path())
            .max_depth(2)
            .into_iter();
        files
            .flatten()
            .any(|it| it.path().extension().is_some_and(|it| it == "py"))
    }

    /// The arguments are separated by white space.
    pub fn run(&self, arguments: &str) -> Run {
        Run::of(self.command(BINARY).args(arguments.split_whitespace()))
    }

    /// Runs a shell script in which `caoscrawler` is the executable under test.
    pub fn shell(&self, script: &str) -> Run {
        let inherited = std::env::var_os("PATH").unwrap_or_default();
        let ours = Path::new(BINARY).parent().unwrap().to_owned();
        let needs_python = script.contains("python") || self.has_python_files();
        let python = needs_python.then(|| Path::new(&*PYTHON).with_file_name(""));
        let path = std::env::join_paths(
            [ours]
                .into_iter()
                .chain(python)
                .chain(std::env::split_paths(&inherited)),
        );
        Run::of(
            self.command("sh")
                .args(["-c", script])
                .env("PATH", path.unwrap()),
        )
    }

    /// Scans `data` with `cfood.yml`.
    pub fn scan(&self) -> Run {
        self.run("scan --cfood cfood.yml data")
    }

    /// Scans as a user who may not open what the shell makes of `paths`.
    #[cfg(target_os = "linux")]
    pub fn scan_barred_from(&self, paths: &str) -> Run {
        use std::os::unix::{fs::MetadataExt, process::CommandExt};
        let copy = r#"cp "$(command -v caoscrawler)" . && chmod -R a+rX ."#;
        self.shell(&format!("{copy} && chmod 0 {paths}"))
            .succeeded();
        let mut command = self.command("./caoscrawler");
        // Root may read everything.
        if self.path("").metadata().unwrap().uid() == 0 {
            command.uid(65534);
        }
        let run = Run::of(command.args(["scan", "--cfood", "cfood.yml", "data"]));
        self.shell(&format!("chmod 700 {paths}")).succeeded();
        run
    }

    /// Crawls with `cfood.yml`, and gives inserted, updated, unchanged and missing.
    #[track_caller]
    pub fn crawl(&self, arguments: &str) -> [u64; 4] {
        let run = self.run(&format!("crawl --cfood cfood.yml --json {arguments}"));
        let result: Json = serde_json::from_str(&run.succeeded().out).unwrap();
        ["inserted", "updated", "unchanged", "missing"].map(|key| result[key].as_u64().unwrap())
    }

    #[track_caller]
    pub fn export(&self) -> Vec<Json> {
        self.run("export").records()
    }
}

impl From<Output> for Run {
    fn from(output: Output) -> Run {
        Run {
            status: output.status.code(),
            out: String::from_utf8(output.stdout).unwrap(),
            err: String::from_utf8(output.stderr).unwrap(),
        }
    }
}

impl Run {
    pub fn of(command: &mut Command) -> Run {
        command.output().unwrap().into()
    }

    #[track_caller]
    pub fn succeeded(&self) -> &Run {
        self.ended(0, &[])
    }

    /// Checks the exit status, and that standard error has each of `words`.
    #[track_caller]
    pub fn ended(&self, status: i32, words: &[&str]) -> &Run {
        assert_eq!(self.status, Some(status), "{}", self.err);
        for word in words {
            assert!(self.err.contains(word), "no `{word}` in:\n{}", self.err);
        }
        self
    }

    #[track_caller]
    pub fn records(&self) -> Vec<Json> {
        crate::records::parse(&self.succeeded().out)
    }
}
