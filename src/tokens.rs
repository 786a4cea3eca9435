//! Tokens that are all in memory: scanned in advance, or made by the caller.

use std::ops::Range;

use lrmix_grammars::model::{Grammar, Symbol, Terminal};
use lrmix_interpreter::Batch;

use crate::diagnostic::Position;
use crate::{Error, ErrorKind, Kind};

/// A token and its place.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Token {
    /// Which token it is.
    pub kind: Kind,
    /// Its bytes in the text.
    pub span: Range<usize>,
}

impl Token {
    /// A token of `kind` that covers the bytes `span`.
    pub fn new(kind: Kind, span: Range<usize>) -> Self {
        Self { kind, span }
    }

    /// Its terminal, if it is a token and covers a part of `bytes`.
    pub(crate) fn check(&self, bytes: &[u8], text: Option<&str>) -> Result<Terminal, Error> {
        let fits = text.map_or(bytes.get(self.span.clone()).is_some(), |text| {
            text.get(self.span.clone()).is_some()
        });
        match self.kind.0 {
            Symbol::Terminal(terminal) if fits && terminal != Terminal::END => Ok(terminal),
            _ if fits => Err(Error::new(
                ErrorKind::Usage,
                "a rule, or the end of the input, is given as a token",
            )),
            _ => Err(Error::new(
                ErrorKind::Usage,
                format!("the span {:?} of a token is not a part of the text", self.span),
            )),
        }
    }
}

/// Fails unless `terminal` is one of `grammar`'s.
pub(crate) fn check_grammar(grammar: &Grammar, terminal: Terminal) -> Result<(), Error> {
    if grammar.terminals.is_valid(terminal) {
        Ok(())
    } else {
        Err(Error::new(ErrorKind::Usage, "a token is one of another grammar"))
    }
}

/// A text with its tokens. Parse it in place of the text.
///
/// ```
/// use lrmix::{Parser, Token, Tokens};
///
/// let parser = Parser::new("%token WORD %% words: WORD+;")?;
/// let word = parser.kind("WORD").unwrap();
/// let mut tokens = Tokens::new("to be");
/// tokens.push(Token::new(word, 0..2))?;
/// tokens.push(Token::new(word, 3..5))?;
/// assert_eq!(parser.parse(&tokens)?.to_string(), r#"(words "to" "be")"#);
/// # Ok::<(), lrmix::Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct Tokens<'text> {
    pub(crate) bytes: &'text [u8],
    pub(crate) text: Option<&'text str>,
    pub(crate) name: Box<str>,
    pub(crate) first_line: usize,
    /// It ends with `$end`, unless it is cut.
    pub(crate) batch: Batch,
    pub(crate) greatest: Terminal,
    /// Whether the grammar's own lexer made them all.
    pub(crate) are_scanned: bool,
}

impl<'text> Tokens<'text> {
    /// Appends a token. It may be empty, as an indentation lexer's are.
    pub fn push(&mut self, token: Token) -> Result<(), Error> {
        let terminal = token.check(self.bytes, self.text)?;
        self.batch.reopen();
        self.batch.push(terminal, token.span);
        self.batch.close(self.bytes.len());
        (self.greatest, self.are_scanned) = (self.greatest.max(terminal), false);
        Ok(())
    }

    /// The number of tokens.
    pub fn len(&self) -> usize {
        self.batch.count()
    }

    /// Whether there is no token.
    pub fn is_empty(&self) -> bool {
        self.len() == 0
    }

    /// The tokens, in order.
    pub fn iter(&self) -> impl ExactSizeIterator<Item = Token> + '_ {
        let tokens = self.batch.tokens(0..self.len());
        tokens.map(|token| Token::new(Kind::of_terminal(token.terminal), token.span))
    }

    /// The line and the column at which each token starts.
    pub fn lines_and_columns(&self) -> impl Iterator<Item = (usize, usize)> + '_ {
        let first = (0, Position { line: self.first_line, column: 1 });
        self.iter().scan(first, move |last, Token { span, .. }| {
            let (offset, position) = if last.0 <= span.start { *last } else { first };
            *last = (span.start, position.after(&self.bytes[offset..span.start]));
            Some((last.1.line, last.1.column))
        })
    }

    /// The first `count` tokens, as an input that has not ended. They are for
    /// [`Parser::warm_up`](crate::Parser::warm_up), and a parse that needs more fails.
    pub fn cut(&self, count: usize) -> Self {
        let mut batch = Batch::default();
        let tokens = self.batch.tokens(0..count.min(self.len()));
        tokens.for_each(|token| batch.push(token.terminal, token.span));
        Self { batch, name: self.name.clone(), ..*self }
    }
}
