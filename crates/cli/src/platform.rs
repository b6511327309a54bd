//! What differs between operating systems.

use std::env;
use std::path::PathBuf;

/// Where the user's runs against LinkAhead servers keep what they must remember.
pub(crate) fn state_folder() -> PathBuf {
    let variable = |name| {
        env::var_os(name)
            .filter(|it| !it.is_empty())
            .map(PathBuf::from)
    };
    variable("CAOSCRAWLER_STATE_DIR").unwrap_or_else(|| {
        let of_system = variable(if cfg!(windows) {
            "LOCALAPPDATA"
        } else {
            "XDG_STATE_HOME"
        });
        let in_home = || env::home_dir().unwrap_or_default().join(".local/state");
        of_system.unwrap_or_else(in_home).join("caoscrawler")
    })
}

pub(crate) fn host_name() -> String {
    gethostname::gethostname().to_string_lossy().into_owned()
}
