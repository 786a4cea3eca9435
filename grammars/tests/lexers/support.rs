//! Builds lexers from patterns, and shows what they find.

use std::sync::Arc;

use cranelift_entity::EntityRef;
use lrmix_grammars::diagnostic::{File, Place};
use lrmix_grammars::limits::Limits;
use lrmix_grammars::model::{Extent, Lexer, LexerMode, Outcome, Pattern, PatternId, Terminal};
use lrmix_grammars::scan::{Nfa, ScanError, Scanner, Stop, Window};

pub fn id(index: usize) -> PatternId {
    PatternId::new(index)
}

/// A lexer in which pattern `n` yields terminal `n`.
pub fn lexer_with(patterns: &[(impl AsRef<str>, Extent)]) -> Lexer {
    let mut lexer = Lexer::default();
    lexer.modes.push("INITIAL".into());
    for (index, (text, extent)) in patterns.iter().enumerate() {
        lexer.patterns.push(Pattern {
            hir: regex_syntax::parse(text.as_ref()).unwrap(),
            extent: extent.clone(),
            modes: vec![LexerMode::INITIAL],
            outcome: Outcome::Token(Terminal::new(index)),
            change: None,
            comment: None,
            closer: None,
            trailing: 0,
            extras: None,
            place: Place::new(File::Grammar, index..index + 1),
        });
    }
    lexer
}

/// The same, where a pattern with `*?` is lazy.
pub fn lexer(patterns: &[&str]) -> Lexer {
    let extent = |text: &str| if text.contains("*?") { Extent::Preferred } else { Extent::Longest };
    lexer_with(&patterns.iter().map(|text| (text, extent(text))).collect::<Vec<_>>())
}

pub fn nfa(lexer: &Lexer) -> Nfa {
    Nfa::new(lexer, &Limits::default()).unwrap()
}

pub fn scanner(lexer: &Lexer) -> Scanner {
    Scanner::new(Arc::new(nfa(lexer)))
}

/// A token's kind and span, or an error.
pub type Event = Result<(u16, [i64; 2]), ScanError>;

/// Scans `input` in chunks of the sizes that `chunk` gives, keeping no byte that is not asked for.
pub fn events(scanner: &mut Scanner, input: &[u8], mut chunk: impl FnMut() -> usize) -> Vec<Event> {
    scanner.reset();
    let (mut events, mut window) = (Vec::new(), 0..0);
    let (mut kinds, mut spans) = ([0; 3], [[0; 2]; 3]);
    loop {
        let (origin, closed) = (window.start as u64, window.end > input.len());
        let bytes = &input[window.start..window.end.min(input.len())];
        let (count, stop) = scanner.fill(Window { bytes, origin, closed }, &mut kinds, &mut spans);
        events.extend(kinds.into_iter().zip(spans).take(count).map(Ok));
        match stop {
            Stop::Full => {}
            Stop::End => return events,
            Stop::NeedInput { keep_from } => window = keep_from as usize..window.end + chunk(),
            Stop::Error(ScanError::Limit(limit)) => panic!("{limit}"),
            Stop::Error(error) => events.push(Err(error)),
        }
    }
}

/// Each token as `name:text` and each error as `!text`, which must not depend on chunks.
pub fn show_named(lexer: &Lexer, input: &str, name: impl Fn(Terminal) -> String) -> String {
    let scanner = &mut scanner(lexer);
    let whole = events(scanner, input.as_bytes(), || input.len() + 1);
    assert_eq!(whole, events(scanner, input.as_bytes(), || 1));
    let show = |event: Event| match event {
        Ok((kind, [start, end])) => {
            let name = name(Terminal::new(usize::from(kind)));
            format!("{name}:{}", &input[start as usize..end as usize])
        }
        Err(ScanError::Lexical(error)) => {
            format!("!{}", &input[error.span.start as usize..error.span.end as usize])
        }
        Err(limit) => panic!("{limit}"),
    };
    whole.into_iter().map(show).collect::<Vec<_>>().join(" ")
}

/// The same, with numbers for names.
pub fn show(lexer: &Lexer, input: &str) -> String {
    show_named(lexer, input, |terminal| terminal.index().to_string())
}
