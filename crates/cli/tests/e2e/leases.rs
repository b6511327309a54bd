//! Files on which Samba or the NFS server holds a lease for a client.

use serde_json::json;

use crate::records::properties;
use crate::sandbox::{Sandbox, project};

/// Runs its arguments while it holds a lease on each file in `data`. It gives one up a moment after
/// it is asked to, and fails if a file was never asked for.
const HOLDER: &str = "
import fcntl, glob, os, signal, subprocess, sys, time
signal.signal(signal.SIGIO, signal.SIG_IGN)
held = {os.open(name, os.O_RDWR): name for name in glob.glob('data/*')}
for file in held:
    fcntl.fcntl(file, fcntl.F_SETLEASE, fcntl.F_WRLCK)
child = subprocess.Popen(sys.argv[1:])
while child.poll() is None:
    asked = [file for file in held if fcntl.fcntl(file, fcntl.F_GETLEASE) != fcntl.F_WRLCK]
    time.sleep(0.05)
    for file in asked:
        fcntl.fcntl(file, fcntl.F_SETLEASE, fcntl.F_UNLCK)
        del held[file]
sys.exit(child.returncode or (f'never opened: {held}' if held else 0))
";

#[test]
fn every_reader_waits_for_a_lease_to_be_given_up() {
    let copy = |path| std::fs::read(project(path)).unwrap();
    let notebook = copy("cfoods/lab-notebook/data/steel.eln");
    #[rustfmt::skip]
    let files = [
        ("CSVTableConverter", "DictElement", b"a,b\n1,2\n".to_vec()),
        ("ELNFile", "ROCrateEntity", notebook.clone()),
        ("H5File", "H5Dataset", copy("crates/cli/tests/e2e/hdf5/types.h5")),
        ("JSONFile", "DictElement", b"{}".to_vec()),
        #[cfg(feature = "spss")]
        ("SPSSFile", "DictElement", copy("crates/cli/tests/e2e/fixtures/spss/plain.sav")),
        ("XLSXTableConverter", "DictElement", copy("unittests/formats/xlsx-cells/data/t.xlsx")),
        ("XLSXTemplateFile", "DictElement", copy("cfoods/dive-log/data/may.xlsx")),
        ("XMLFile", "XMLTag", b"<a/>".to_vec()),
        ("ZipFile", "Directory", notebook),
    ];
    let sandbox = Sandbox::with(&[("holder.py", HOLDER)]);
    let mut rules = json!({});
    for (kind, child, content) in &files {
        sandbox.write(&format!("data/{kind}"), content);
        let mut child = json!({"type": child, "records": {"Log": {*kind: "read"}}});
        if child["type"] == "Directory" {
            child["match"] = json!(".*");
        }
        rules[kind] = json!({"type": kind, "match": kind, "subtree": {"child": child}});
    }
    rules["XLSXTemplateFile"]["schema"] = json!(project("cfoods/dive-log/schema.json"));
    let root =
        json!({"type": "Directory", "match": "data", "records": {"Log": null}, "subtree": rules});
    sandbox.write("cfood.yml", json!({"root": root}).to_string());
    let run =
        sandbox.shell(r#""$CAOSCRAWLER_PYTHON" holder.py caoscrawler scan --cfood cfood.yml data"#);
    let expected = files.map(|(kind, ..)| [kind, "read"]);
    assert_eq!(properties(&run.records()[0]), json!(expected));
}
