//! All tokens of a text, whatever its errors.

use std::collections::VecDeque;
use std::sync::Arc;

use lrmix_diagnostics::recovery::{Ending, Sink};
use lrmix_grammars::model::Terminal;
use lrmix_grammars::scan::{self, Context, LexicalError, ScanError, Scanner, Stop, Window};

use crate::diagnostic::Locator;
use crate::error::exceeded;
use crate::input::Watch;
use crate::run::Rejection;
use crate::{Error, ErrorKind, Input, Kind, Parser, Token};

impl Parser {
    /// The tokens of `input` and its lexical errors, in order. Invalid UTF-8, an exceeded limit or
    /// a cancellation is the last item.
    ///
    /// Tokens are scanned as they are asked for. A grammar that scans in context needs the parser, so
    /// its whole text is parsed first, with repairs where that fails.
    ///
    /// ```
    /// let json = lrmix::Parser::new(lrmix::Grammar::bundled("json")?)?;
    /// let spans = json.tokens("1 ? 23").map(|it| it.map(|token| token.span).map_err(|error| error.span()));
    /// assert!(spans.eq([Ok(0..1), Err(Some(2..3)), Ok(4..6)]));
    /// # Ok::<(), lrmix::Error>(())
    /// ```
    pub fn tokens<'text: 'a, 'a>(
        &'a self,
        input: impl Into<Input<'text, 'a>>,
    ) -> impl Iterator<Item = Result<Token, Error>> + 'a {
        let mut input: Input<'a, 'a> = input.into();
        let (valid, watch) = (self.language().valid_prefix(&mut input), input.watch());
        let (ready, locator) = (VecDeque::new(), Locator::new(input.source()));
        let mut all = AllTokens {
            parser: self,
            input,
            valid,
            watch,
            scanner: None,
            ready,
            locator,
            count: 0,
        };
        if let Err(error) = all.start() {
            all.ready.push_back(Err(Problem::Fatal(error)));
        }
        all
    }
}

enum Problem {
    Lexical(LexicalError),
    Undecodable,
    Fatal(Error),
}

struct AllTokens<'a> {
    parser: &'a Parser,
    input: Input<'a, 'a>,
    /// The length of the start that is UTF-8.
    valid: usize,
    watch: Watch<'a>,
    /// Absent once all that is left is in `ready`.
    scanner: Option<Scanner>,
    ready: VecDeque<Result<scan::Token, Problem>>,
    locator: Locator<'a>,
    /// The tokens so far.
    count: usize,
}

impl AllTokens<'_> {
    fn start(&mut self) -> Result<(), Error> {
        let (parser, input, language) = (self.parser, self.input, self.parser.language());
        if let Some(tokens) = input.tokens {
            self.ready.extend(tokens.batch.tokens(0..tokens.len()).map(Ok));
            return Ok(());
        }
        language.require_lexer()?;
        language.check_size(input.bytes.len())?;
        if !language.is_contextual() {
            self.scanner = Some(Scanner::new(Arc::clone(&language.nfa)));
            return Ok(());
        }
        let report = parser.parse_with_repairs(input, parser.recovery_options(input), self)?;
        self.watch.check()?;
        if report.ending == Ending::TooManyErrors {
            return Err(Error::limit("errors", parser.limits().errors));
        }
        self.ready.extend((self.valid < input.bytes.len()).then_some(Err(Problem::Undecodable)));
        Ok(())
    }

    fn scan(&mut self) -> Option<Result<scan::Token, Problem>> {
        let (scanner, bytes) = (self.scanner.as_mut()?, self.input.bytes);
        let window =
            Window { bytes: &bytes[..self.valid], origin: 0, closed: self.valid == bytes.len() };
        let last = match self.watch.check().map(|()| scanner.next_in(Context::ALL, window)) {
            Ok(Ok(token)) if token.terminal == Terminal::END => None,
            Ok(Ok(token)) => return Some(Ok(token)),
            Ok(Err(Stop::Error(ScanError::Lexical(it)))) => return Some(Err(Problem::Lexical(it))),
            Ok(Err(Stop::Error(ScanError::Limit(limit)))) => Some(Problem::Fatal(exceeded(limit))),
            Ok(Err(_)) => Some(Problem::Undecodable),
            Err(cancelled) => Some(Problem::Fatal(cancelled)),
        };
        self.scanner = None;
        last.map(Err)
    }
}

impl Iterator for AllTokens<'_> {
    type Item = Result<Token, Error>;

    fn next(&mut self) -> Option<Self::Item> {
        let index = self.count;
        let (offset, rejection) = match self.ready.pop_front().or_else(|| self.scan())? {
            Ok(token) => {
                self.count += 1;
                return Some(Ok(Token::new(Kind::of_terminal(token.terminal), token.span)));
            }
            Err(Problem::Fatal(error)) => return Some(Err(error)),
            Err(Problem::Undecodable) => {
                (self.valid, Rejection::Encoding { offset: self.valid, index })
            }
            Err(Problem::Lexical(error)) => (blamed(&error), Rejection::Lexical { error, index }),
        };
        let error =
            self.parser.explainer().explain_alone(rejection, 0..0, self.locator.around(offset));
        if error.kind() == ErrorKind::Limit {
            (self.scanner, self.ready) = Default::default();
        }
        Some(Err(error))
    }
}

/// Where the message for `error` points.
fn blamed(error: &LexicalError) -> usize {
    match error.kind {
        scan::LexicalErrorKind::Unclosed(opener) => opener.start as usize,
        _ => error.span.start as usize,
    }
}

impl Sink for AllTokens<'_> {
    fn shift(&mut self, token: &scan::Token, _: Terminal) {
        Sink::skip(self, token);
    }

    fn skip(&mut self, token: &scan::Token) {
        self.ready.push_back(Ok(token.clone()));
    }

    fn unrecognized(&mut self, error: &LexicalError) {
        self.ready.push_back(Err(Problem::Lexical(error.clone())));
    }

    fn has_stopped(&self) -> bool {
        self.watch.check().is_err()
    }
}
