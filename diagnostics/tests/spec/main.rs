//! Tests of error specifications, their tools and the reachability analysis under them.

mod analyses;
mod bundled;
mod language;
mod reference;
mod semantics;
mod support;
mod thesis;
