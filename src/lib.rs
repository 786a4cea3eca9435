//! Native LR(k) parsers at run time, by partial evaluation.
