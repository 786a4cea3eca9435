//! What can go wrong in compiling and running.

/// An error from an [`Engine`](crate::Engine) or a [`Machine`](crate::Machine).
#[derive(Clone, Debug, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// The program could not be specialised, or failed while it ran.
    #[error(transparent)]
    Program(#[from] lrmix_specializer::Error),
    /// The machine code would be larger than this many bytes.
    #[error("the machine code is larger than its limit of {0} bytes")]
    CodeSize(usize),
    /// Machine code cannot be made or run here. An engine then interprets.
    #[error("{0}")]
    Unavailable(String),
}
