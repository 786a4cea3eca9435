//! What was done to the input to get past an error.

use std::ops::Range;

use lrmix_grammars::model::Terminal;
use lrmix_grammars::scan::{Token, Window};

use crate::syntax::words::text_of;
use crate::syntax::{Vocabulary, quote};

/// A description is cut after this many edits.
const LONGEST_DESCRIPTION: usize = 6;

/// One change to the input.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Edit {
    /// A token is added.
    Insert {
        /// Its terminal.
        terminal: Terminal,
        /// The offset after what precedes it.
        at: usize,
    },
    /// A token is left out.
    Delete {
        /// The token.
        token: Token,
        /// The offset after what precedes it.
        after: usize,
    },
    /// A stretch is left out: text that yields no token, a run of tokens, or what `error` covers.
    Skip(Range<usize>),
}

/// The changes for one error.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Repair {
    /// The changes, in the order of the input. There are none if `error` covers nothing.
    pub edits: Vec<Edit>,
}

impl Repair {
    /// The repair as advice, such as "insert `,`" or "replace `=` with `==`". It is empty if there
    /// are no edits.
    pub fn describe(&self, vocabulary: &Vocabulary, text: Option<Window<'_>>) -> String {
        let (mut phrases, mut rest) = (Vec::new(), &self.edits[..]);
        let stretch = |span: &Range<usize>| match text_of(text, span) {
            Some(bytes) => quote(bytes),
            None => format!("bytes {} to {}", span.start, span.end),
        };
        let replace = |old, new| format!("replace {old} with {}", vocabulary.terminal(new));
        while phrases.len() < LONGEST_DESCRIPTION {
            let (phrase, used) = match rest {
                [] => break,
                [Edit::Insert { terminal, at }, Edit::Delete { token, after }, ..]
                    if at == after =>
                {
                    (replace(vocabulary.token(token, text), *terminal), 2)
                }
                [Edit::Skip(span), Edit::Insert { terminal, at }, ..] if *at == span.end => {
                    (replace(stretch(span), *terminal), 2)
                }
                [first @ Edit::Insert { terminal, .. }, ..] => {
                    let name = vocabulary.terminal(*terminal);
                    match rest.iter().take_while(|&edit| edit == first).count() {
                        1 => (format!("insert {name}"), 1),
                        count => (format!("insert {name} {count} times"), count),
                    }
                }
                [Edit::Delete { token, .. }, ..] => {
                    (format!("delete {}", vocabulary.token(token, text)), 1)
                }
                [Edit::Skip(span), ..] => (format!("skip {}", stretch(span)), 1),
            };
            phrases.push(phrase);
            rest = &rest[used..];
        }
        if !rest.is_empty() {
            phrases.push(format!("{} more", rest.len()));
        }
        phrases.join(", then ")
    }

    /// Adds a skip, as part of the last edit if that is a skip that reaches `from`.
    pub(super) fn skip(&mut self, from: usize, span: Range<usize>) {
        match self.edits.last_mut() {
            Some(Edit::Skip(last)) if last.end >= from => {
                *last = last.start.min(span.start)..span.end;
            }
            _ if span.is_empty() => {}
            _ => self.edits.push(Edit::Skip(span)),
        }
    }
}
