use std::fmt;

/// Why a request gave no result. It never holds a password or a token.
#[derive(Clone, Debug)]
pub(crate) struct ConnectionError {
    kind: ErrorKind,
    message: String,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum ErrorKind {
    /// 413, 414 or 431.
    TooLong,
    /// The server has not done its job, and is no longer at work on it. That is status 500, or a
    /// garbled answer. A write may have happened all the same.
    Failed,
    /// No connection was made, so nothing has happened.
    Unsent,
    /// A proxy's 5xx, a time-out or a lost connection. The server may still be at work on it.
    InDoubt,
    /// All else. Trying again would not help.
    Refused,
}

impl ConnectionError {
    pub(super) fn new(kind: ErrorKind, message: impl Into<String>) -> ConnectionError {
        let message = message.into();
        ConnectionError { kind, message }
    }

    pub(crate) fn refused(message: impl Into<String>) -> ConnectionError {
        ConnectionError::new(ErrorKind::Refused, message)
    }

    pub(crate) fn into_failed(self) -> ConnectionError {
        ConnectionError::new(ErrorKind::Failed, self.message)
    }

    /// Whether the same request may succeed a little later.
    pub(crate) fn may_pass(&self) -> bool {
        !matches!(self.kind, ErrorKind::TooLong | ErrorKind::Refused)
    }

    pub(crate) fn kind(&self) -> ErrorKind {
        self.kind
    }
}

impl fmt::Display for ConnectionError {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.message)
    }
}

impl std::error::Error for ConnectionError {}
