//! The library on real files, beside the tools that define their languages. All these tests are
//! ignored by default. `.ci/dependencies` installs what they need, and `.ci/corpus` runs them.

mod bison_examples;
mod compiled_bison;
mod glr;
mod graphql;
mod java;
mod json;
mod lark;
mod lua;
mod postgres;
mod python;
mod sql;
mod support;
mod toml;
