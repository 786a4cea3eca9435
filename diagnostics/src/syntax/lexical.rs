//! Messages for text that yields no token.
//!
//! Invariant: a message about a token that is never finished has its place at the token's start.

use std::ops::Range;

use lrmix_grammars::diagnostic::{Diagnostic, File};
use lrmix_grammars::model::{CloserPart, Extent, LexerMode, ModeChange, Outcome, Pattern};
use lrmix_grammars::scan::{LexicalError, LexicalErrorKind, Opener, Token, Window};

use super::describer::{Describer, in_input};
use super::expected::Expected;
use super::pattern::{delimiters, fixed_text};
use super::words::{quote, text_from, text_of};

/// The bytes that are searched for the end of a word.
const LONGEST_WORD: usize = 256;

impl Describer<'_> {
    pub(super) fn lexical(
        &self,
        error: &LexicalError,
        expected: &Expected,
        text: Option<Window<'_>>,
    ) -> Diagnostic {
        let span = error.span.start as usize..error.span.end as usize;
        let lexer = &self.table.grammar().lexer;
        let patterns = &lexer.patterns;
        match error.kind {
            LexicalErrorKind::Unterminated { pattern, opener_end } => {
                self.unterminated(&patterns[pattern], span.start..opener_end as usize)
            }
            LexicalErrorKind::NoToken { mode, reached, pattern } => {
                let furthest = pattern.map(|pattern| (&patterns[pattern], reached as usize));
                self.no_token(mode, span, furthest, expected, text)
            }
            LexicalErrorKind::StrayDedent { found, inner, outer } => Diagnostic::error(
                in_input(span),
                "the dedent of this line matches no open block",
            )
            .with_note(format!(
                "it is indented by {found}, between blocks that are indented by {outer} and {inner}"
            )),
            LexicalErrorKind::MixedTabs => {
                Diagnostic::error(in_input(span), "the indentation mixes tabs and spaces")
                    .with_note("which block this line is in depends on the size of a tab")
            }
            LexicalErrorKind::Unclosed(opener) => self.unclosed_mode(opener),
            LexicalErrorKind::Unfollowed { pattern, rule } => {
                let rule = &lexer.unfollowed[rule];
                let message = "the input reaches a rule of the lexer that lrmix cannot follow";
                Diagnostic::error(in_input(span), message)
                    .with_label(patterns[pattern].place, &rule.reason)
                    .with_note(rule.advice())
            }
            LexicalErrorKind::TooManySteps { pattern } => {
                let bound = self.table.automaton().limits().pattern_steps;
                let message = format!("the limit on pattern steps ({bound}) is exceeded");
                Diagnostic::error(in_input(span), message)
                    .with_label(patterns[pattern].place, "while this pattern is matched")
                    .with_note("to raise the limit, pass `--max-pattern-steps` or set `Limits::pattern_steps`")
            }
            LexicalErrorKind::Rejected { pattern } if lexer.is_at_end(pattern) => {
                let message =
                    if span.is_empty() { "unexpected end of input" } else { "unterminated token" };
                Diagnostic::error(in_input(span), message)
                    .with_label(patterns[pattern].place, "this rule makes the end an error")
            }
            LexicalErrorKind::Rejected { pattern } => {
                let found = text_of(text, &span).map(|bytes| format!(" {}", quote(bytes)));
                let lead = format!("invalid token{}", found.unwrap_or_default());
                let message = Diagnostic::error(in_input(span), self.with_expected(lead, expected));
                // Which of a lexer file's actions count as errors is not written there.
                match patterns[pattern].place {
                    place if matches!(place.file, File::Lexer | File::Override) => {
                        message.with_label(place, "this rule makes it an error")
                    }
                    _ => message,
                }
            }
        }
    }

    /// Nothing matches at `span`. `furthest` is the pattern that came closest, and where it stopped.
    fn no_token(
        &self,
        mode: LexerMode,
        span: Range<usize>,
        furthest: Option<(&Pattern, usize)>,
        expected: &Expected,
        text: Option<Window<'_>>,
    ) -> Diagnostic {
        if let Some(message) = self.missing_from_mode(mode, span.start, expected, text) {
            return message;
        }
        let rest = text_from(text, span.start).unwrap_or_default();
        let message = match furthest {
            // Nobody takes a lone CR for a line end that was broken off.
            Some((pattern, reached))
                if fixed_text(&pattern.hir).is_none()
                    && text_of(text, &(span.start..reached)) != Some(b"\r") =>
            {
                self.broken_off(pattern, span.start, reached, text)
            }
            _ => self.stray(span, expected, text),
        };
        match self.misplaced(mode, rest, expected) {
            Some(pattern) => message
                .with_label(pattern.place, "this matches the text, but not what is around it"),
            None => message,
        }
    }

    /// An expected pattern of `mode` that only its look-around keeps from matching `text`.
    fn misplaced(&self, mode: LexerMode, text: &[u8], expected: &Expected) -> Option<&Pattern> {
        let matches_outline = |pattern: &Pattern| {
            let outline = Pattern { extent: Extent::Longest, ..pattern.clone() };
            self.match_among([&outline], text).is_some()
        };
        self.table.grammar().lexer.patterns.values().find(|pattern| {
            matches!(pattern.outcome, Outcome::Token(it) if expected.terminals.contains(it))
                && pattern.modes.contains(&mode)
                && pattern.guarded().is_some_and(|it| it.irregularity().is_none())
                && matches_outline(pattern)
        })
    }

    /// The message if `token` is the start of a comment or the like that lacks its end, as `/` is
    /// of `/*`. The scanner reports no error then, since a shorter match is left.
    pub(super) fn false_start(
        &self,
        token: &Token,
        text: Option<Window<'_>>,
    ) -> Option<Diagnostic> {
        let rest = text_from(text, token.span.start).filter(|_| !token.span.is_empty())?;
        self.delimited.iter().find_map(|(pattern, opener, closer)| {
            let pattern = &self.table.grammar().lexer.patterns[*pattern];
            let inside = rest.strip_prefix(opener.as_bytes())?;
            let is_open = opener.len() > token.span.len()
                && !inside.windows(closer.len()).any(|piece| piece == closer.as_bytes());
            let start = token.span.start;
            is_open.then(|| self.unterminated(pattern, start..start + opener.len()))
        })
    }

    fn name_of(&self, pattern: &Pattern) -> &str {
        match pattern.outcome {
            Outcome::Token(terminal) => self.vocabulary.kind(terminal),
            Outcome::Skip => "comment",
            Outcome::Reject | Outcome::Unfollowed(_) => "token",
        }
    }

    fn unterminated(&self, pattern: &Pattern, opener: Range<usize>) -> Diagnostic {
        let closer = match pattern.closer.as_deref() {
            Some([CloserPart::Text(closer)]) => Some(closer.clone()),
            Some(_) => None,
            None => delimiters(&pattern.hir).map(|(_, closer)| closer),
        };
        let mut message = format!("unterminated {}", self.name_of(pattern));
        if let Some(closer) = closer.filter(|closer| !closer.is_empty()) {
            message += &format!("; expected a closing {}", quote(closer.as_bytes()));
        }
        Diagnostic::error(in_input(opener), message)
    }

    /// The input has ended in the mode that `opener` entered.
    fn unclosed_mode(&self, opener: Opener) -> Diagnostic {
        let lexer = &self.table.grammar().lexer;
        let pattern = &lexer.patterns[opener.pattern];
        let mode = pattern.change.and_then(ModeChange::entered).unwrap_or(LexerMode::INITIAL);
        let mut message = match pattern.outcome {
            Outcome::Skip => "unterminated comment".to_owned(),
            _ => format!("unclosed {}", self.name_of(pattern)),
        };
        let closes = |pattern: &&Pattern| match pattern.change {
            Some(ModeChange::Push(_)) | None => false,
            Some(change) => pattern.modes.contains(&mode) && change.entered() != Some(mode),
        };
        let mut closers = lexer.patterns.values().filter(closes).map(|p| fixed_text(&p.hir));
        if let (Some(Some(closer)), None) = (closers.next(), closers.next()) {
            message += &format!("; expected a closing {}", quote(closer.as_bytes()));
        }
        Diagnostic::error(in_input(opener.start as usize..opener.end as usize), message)
            .with_note(format!("the input ends before the mode `{}` is closed", lexer.modes[mode]))
    }

    /// `pattern` matched from `start` up to `reached`, but no further.
    fn broken_off(
        &self,
        pattern: &Pattern,
        start: usize,
        reached: usize,
        text: Option<Window<'_>>,
    ) -> Diagnostic {
        let name = self.name_of(pattern);
        let has_closer = delimiters(&pattern.hir).is_some_and(|(_, closer)| !closer.is_empty());
        let (unfinished, stop) = (in_input(start..reached), in_input(reached..reached));
        match text_from(text, reached) {
            None | Some([] | [b'\n' | b'\r', ..]) if !has_closer => {
                Diagnostic::error(unfinished, format!("unterminated {name}"))
            }
            None | Some([]) => self.unterminated(pattern, start..reached),
            Some([b'\n' | b'\r', ..]) => {
                self.unterminated(pattern, start..reached).with_label(stop, "the line ends here")
            }
            Some(rest) => {
                let character = first_character(rest);
                let label = format!("{} cannot come here", quote(character));
                Diagnostic::error(unfinished, format!("malformed {name}"))
                    .with_label(in_input(reached..reached + character.len()), label)
            }
        }
    }

    /// No pattern got far at `span`.
    fn stray(
        &self,
        span: Range<usize>,
        expected: &Expected,
        text: Option<Window<'_>>,
    ) -> Diagnostic {
        let Some(rest) = text_from(text, span.start).filter(|rest| !rest.is_empty()) else {
            let message = self.with_expected("no token starts here".into(), expected);
            return Diagnostic::error(in_input(span), message);
        };
        let word = leading_word(rest);
        let (kind, found) = match first_character(rest) {
            character if word.len() <= character.len() => ("character", character),
            _ => ("word", word),
        };
        let lead = format!("unexpected {kind} {}", quote(found));
        let message = match self.keyword_near(found, &expected.terminals) {
            Some((_, keyword)) => format!("{lead}; did you mean {}?", quote(keyword.as_bytes())),
            None => self.with_expected(lead, expected),
        };
        Diagnostic::error(in_input(span.start..span.start + found.len()), message)
    }
}

fn valid_start(bytes: &[u8]) -> &str {
    bytes[..bytes.len().min(LONGEST_WORD)].utf8_chunks().next().map_or("", |chunk| chunk.valid())
}

/// The first character of the non-empty `bytes`, or their first byte if that starts none.
fn first_character(bytes: &[u8]) -> &[u8] {
    &bytes[..valid_start(bytes).chars().next().map_or(1, char::len_utf8)]
}

fn leading_word(bytes: &[u8]) -> &[u8] {
    let mut words = valid_start(bytes).split(|c: char| !c.is_alphanumeric() && c != '_');
    words.next().unwrap_or_default().as_bytes()
}
