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
    /// A 5xx, or no complete answer. A write may or may not have happened.
    Lost,
    /// As `Lost`, and the server may still be at work on it.
    TimedOut,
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

    pub(crate) fn into_lost(self) -> ConnectionError {
        ConnectionError::new(ErrorKind::Lost, self.message)
    }

    /// Whether the server may have carried out the request.
    pub(crate) fn may_have_arrived(&self) -> bool {
        matches!(self.kind, ErrorKind::Lost | ErrorKind::TimedOut)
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
