//! Hints for arguments that are in the wrong order. They are only looked for after a failure.

use std::fs::File;
use std::path::Path;

use clap::error::{ContextKind, ContextValue};
use clap::{ArgMatches, Command};
use lrmix::{Error, ErrorKind, Grammar};

use super::escape::printable;
use super::files::read_past;

/// The arguments that take a file other than the grammar.
const OTHER_FILES: [&str; 5] = ["inputs", "input", "lexer", "specification", "errors"];

/// The bytes of a file that are searched for `%%`.
const SEARCHED: u64 = 1 << 16;

/// Adds a tip to clap's `error` if exchanging two of the first words would do, as in
/// `lrmix json parse`.
pub fn words(mut error: clap::Error, command: fn() -> Command) -> clap::Error {
    use clap::error::ErrorKind::{InvalidSubcommand, InvalidValue};
    if !matches!(error.kind(), InvalidSubcommand | InvalidValue) {
        return error;
    }
    let given: Vec<_> = std::env::args_os().map(|it| it.to_string_lossy().into_owned()).collect();
    let leading = given.iter().take(4).take_while(|word| !word.starts_with('-')).count();
    let mut exchanged = (2..leading).map(|second| {
        let mut words = given.clone();
        words.swap(second - 1, second);
        words
    });
    if let Some(words) = exchanged.find(|it| command().try_get_matches_from(it).is_ok()) {
        let tip = format!("the order is `lrmix {}`", printable(&words[1..leading].join(" ")));
        error.insert(ContextKind::Suggested, ContextValue::StyledStrs(vec![tip.into()]));
    }
    error
}

/// Adds a note to `error` if what was given as the grammar looks like none, and another file does.
pub fn files(error: Error, mut matches: &ArgMatches) -> Error {
    while let Some((_, inner)) = matches.subcommand() {
        matches = inner;
    }
    let paths = |id| matches.try_get_raw(id).ok().flatten().into_iter().flatten().map(Path::new);
    let is_unfit = matches!(
        error.kind(),
        ErrorKind::Grammar | ErrorKind::Encoding | ErrorKind::Limit | ErrorKind::Io
    );
    let Some(given) =
        paths("grammar").next().filter(|&path| is_unfit && path.is_file() && !is_grammar(path))
    else {
        return error;
    };
    match OTHER_FILES.into_iter().flat_map(paths).find(|path| is_grammar(path)) {
        Some(other) => error.with_note(format!(
            "the grammar comes first: are `{}` and `{}` swapped?",
            given.display(),
            other.display()
        )),
        None => error,
    }
}

fn is_grammar(path: &Path) -> bool {
    if !path.is_file() {
        return Grammar::bundled_names().any(|name| path.as_os_str() == name);
    }
    match path.extension().and_then(|extension| extension.to_str()) {
        Some("y" | "yy") => true,
        Some("l" | "ll") => false,
        _ => {
            let mut start = Vec::new();
            File::open(path).and_then(|file| read_past(SEARCHED, file, &mut start)).is_ok()
                && start.split(u8::is_ascii_whitespace).any(|word| word == b"%%")
        }
    }
}
