//! Runs residual mix programs as machine code.
