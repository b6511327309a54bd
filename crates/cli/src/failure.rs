//! The ways in which a command can fail, and their exit statuses.

use std::io;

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
            Failure::Io(_, error) if error.kind() == io::ErrorKind::BrokenPipe => {
                return 0;
            }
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
