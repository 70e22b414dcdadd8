use std::fmt;

/// Coded bytes that break a rule of the codec's specification.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Error {
    cause: &'static str,
}

impl Error {
    pub(crate) const fn new(cause: &'static str) -> Self {
        Self { cause }
    }

    /// What is wrong with the bytes, as a short phrase.
    pub fn cause(&self) -> &'static str {
        self.cause
    }
}

impl fmt::Display for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(self.cause)
    }
}

impl std::error::Error for Error {}
