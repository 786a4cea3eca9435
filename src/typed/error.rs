//! What `serde` reports, in the words of grammars. The reader adds the node and the type.

use std::fmt::Display;

use lrmix_diagnostics::syntax::quote;
use serde::de;

use crate::{Error, ErrorKind};

pub(super) fn listed<'a>(names: impl IntoIterator<Item = &'a str>) -> String {
    let quoted: Vec<_> = names.into_iter().map(|name| format!("`{name}`")).collect();
    if quoted.is_empty() { "none".into() } else { quoted.join(", ") }
}

impl de::Error for Error {
    fn custom<T: Display>(message: T) -> Self {
        Self::new(ErrorKind::Mismatch, message.to_string())
    }

    fn unknown_variant(variant: &str, known: &'static [&'static str]) -> Self {
        let (variant, known) = (quote(variant.as_bytes()), listed(known.iter().copied()));
        Self::custom(format!("no variant matches {variant}; the variants are {known}"))
    }

    fn missing_field(field: &'static str) -> Self {
        Self::custom(format!("it has no field `{field}`")).with_note(
            "a field that can be absent needs an outermost `Option`, or `#[serde(default)]`",
        )
    }
}

/// The name of `T` without the paths of its parts, and without lifetimes.
pub(super) fn type_name<T>() -> String {
    let pieces = std::any::type_name::<T>().split_inclusive(|c: char| "<>()[]&,; ".contains(c));
    let short: String = pieces.map(|piece| piece.rsplit("::").next().unwrap_or(piece)).collect();
    short.replace("<'_>", "").replace("'_, ", "")
}
