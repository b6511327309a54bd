//! A stand-in for a LinkAhead server, for tests.
