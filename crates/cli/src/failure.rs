//! The ways in which a command can fail, and their exit statuses.

use std::io;
use std::panic::{self, AssertUnwindSafe};
use std::sync::{Mutex, PoisonError};

use caoscrawler_core::Diagnostics;
use caoscrawler_engine::{Error, Observer};
use caoscrawler_sync::SyncError;

use crate::console::{Console, counted};

pub(crate) enum Failure {
    /// Says which of the user's YAML files it is.
    Invalid(&'static str, Diagnostics),
    /// The faults were listed already. The text says what follows from them.
    Faults(u64, &'static str),
    /// Says what is wrong with an argument, or with a file that is not data.
    WrongCall(String),
    Sync(SyncError),
    /// Says why the work cannot go on.
    Refused(String),
    /// A job has said what is wrong, and ended with this status.
    Reported(u8),
    /// Says what could not be done.
    Io(String, io::Error),
}

const FAULT: u8 = 1;
const WRONG_CALL: u8 = 2;

impl Failure {
    pub(crate) fn report(self, console: &Console) -> u8 {
        console.end_progress();
        match self {
            // The reader, such as `head`, has all that it wanted.
            Failure::Io(_, error) if error.kind() == io::ErrorKind::BrokenPipe => return 0,
            Failure::Sync(error) if error.is_closed_pipe() => return 0,
            Failure::Sync(error) if error.is_wrong_request() => {
                console.errors(error);
                return WRONG_CALL;
            }
            Failure::Invalid(file, diagnostics) => {
                console.diagnostics(&diagnostics);
                let errors = counted(diagnostics.error_count() as u64, "error");
                console.error(format_args!("the {file} has {errors}; no data was read"));
                return WRONG_CALL;
            }
            Failure::WrongCall(message) => {
                console.error(message);
                return WRONG_CALL;
            }
            Failure::Faults(count, consequence) => {
                console.error(format_args!("{}; {consequence}", counted(count, "fault")));
            }
            Failure::Sync(error) => console.errors(error),
            Failure::Refused(message) => console.error(message),
            Failure::Reported(status) => return status,
            Failure::Io(what, error) => console.error(format_args!("cannot {what}: {error}")),
        }
        FAULT
    }
}

impl From<Error> for Failure {
    fn from(error: Error) -> Failure {
        match error {
            Error::Invalid(file, diagnostics) => Failure::Invalid(file, diagnostics),
            Error::Faults(count, consequence) => Failure::Faults(count, consequence),
            Error::WrongCall(message) => Failure::WrongCall(message),
            Error::Store(error) => Failure::Sync(error),
            Error::Io(what, error) => Failure::Io(what, error),
            other => Failure::Refused(other.to_string()),
        }
    }
}

impl From<io::Error> for Failure {
    fn from(error: io::Error) -> Failure {
        Failure::Io("write the output".to_owned(), error)
    }
}

impl From<SyncError> for Failure {
    fn from(error: SyncError) -> Failure {
        Failure::Sync(error)
    }
}

/// Makes a failure of a panic that ends `work`, in whichever thread it began.
pub(crate) fn without_panic(work: impl FnOnce() -> Result<(), Failure>) -> Result<(), Failure> {
    static LAST: Mutex<String> = Mutex::new(String::new());
    let last = || LAST.lock().unwrap_or_else(PoisonError::into_inner);
    // Nothing is printed yet: the scan turns a reader's panic into a fault that names the file.
    panic::set_hook(Box::new(move |panic| {
        tracing::debug!(target: "panic", "{panic}");
        *last() = panic.to_string().replace('\n', " ");
    }));
    panic::catch_unwind(AssertUnwindSafe(work)).unwrap_or_else(|_| {
        let message = format!("this is a bug, so please report it: {}", last());
        Err(Failure::Refused(message))
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_panic_in_a_worker_is_reported_with_its_place() {
        let outcome = without_panic(|| {
            let worker = std::thread::spawn(|| panic!("the trap has sprung"));
            panic::resume_unwind(worker.join().unwrap_err())
        });
        drop(panic::take_hook());
        let Err(Failure::Refused(message)) = outcome else {
            panic!("it is no failure");
        };
        assert!(message.contains("failure.rs:") && message.ends_with("the trap has sprung"));
    }
}
