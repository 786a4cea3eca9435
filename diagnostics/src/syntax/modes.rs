//! Explains text that spells an expected token which the scanner's mode lacks.
//!
//! Without this, the message would say that the very text which it expects is unexpected.

use std::sync::Arc;

use cranelift_entity::EntitySet;
use lrmix_grammars::diagnostic::{Diagnostic, File};
use lrmix_grammars::model::{Lexer, LexerMode, Outcome, Pattern, Terminal};
use lrmix_grammars::scan::{Context, Nfa, SKIPPED, Scanner, Token, Window};

use super::describer::{Describer, in_input};
use super::expected::Expected;
use super::pattern::may_start;
use super::words::{list, quote, text_from};

/// The bytes that are scanned for such a token.
const LONGEST_TOKEN: usize = 1024;
/// The modes that are tried for a token which several have.
const MODES_TRIED: usize = 8;

impl Describer<'_> {
    /// The message if no token of `mode` starts at `offset`, but an expected one of another does.
    pub(super) fn missing_from_mode(
        &self,
        mode: LexerMode,
        offset: usize,
        expected: &Expected,
        text: Option<Window<'_>>,
    ) -> Option<Diagnostic> {
        let rest = text_from(text, offset)?;
        let Token { terminal, span } = self.foreign_token(mode, rest, expected)?;
        let name = &self.lexer().modes[mode];
        let message = format!("{} is not a token in the mode `{name}`", quote(&rest[..span.end]));
        let error = Diagnostic::error(in_input(offset..offset + span.end), message);
        Some(error.with_note(self.where_it_applies(terminal, mode)))
    }

    /// A note if the text of `token` would have been an expected token in another mode.
    pub(super) fn taken_for_another(
        &self,
        token: &Token,
        expected: &Expected,
        text: Option<Window<'_>>,
    ) -> Option<String> {
        let rest = text_from(text, token.span.start)?;
        // The parser does not know the mode, but it is one in which `token` can be made.
        self.modes_of(token.terminal).iter().take(MODES_TRIED).find_map(|mode| {
            let other = self.foreign_token(mode, rest, expected)?;
            let found = quote(&rest[..other.span.end]);
            let (name, advice) =
                (&self.lexer().modes[mode], self.where_it_applies(other.terminal, mode));
            (other.span.end >= token.span.len())
                .then(|| format!("the mode `{name}` lacks the expected token {found}; {advice}"))
        })
    }

    fn lexer(&self) -> &Lexer {
        &self.table.grammar().lexer
    }

    fn patterns_of(&self, terminal: Terminal) -> impl Iterator<Item = &Pattern> {
        self.lexer().patterns.values().filter(move |p| p.outcome == Outcome::Token(terminal))
    }

    pub(super) fn modes_of(&self, terminal: Terminal) -> EntitySet<LexerMode> {
        let mut modes = EntitySet::new();
        modes.extend(self.patterns_of(terminal).flat_map(|pattern| &pattern.modes).copied());
        modes
    }

    /// The token at the start of `text`, among those that are expected and that `mode` lacks.
    fn foreign_token(&self, mode: LexerMode, text: &[u8], expected: &Expected) -> Option<Token> {
        let lexer = Some(self.lexer()).filter(|lexer| lexer.modes.len() > 1)?;
        let terminal_of = |pattern: &Pattern| match pattern.outcome {
            Outcome::Token(terminal) => Some(terminal),
            Outcome::Skip | Outcome::Reject | Outcome::Unfollowed(_) => None,
        };
        let mut native = EntitySet::new();
        native.extend(
            lexer.patterns.values().filter(|p| p.modes.contains(&mode)).filter_map(terminal_of),
        );
        let is_foreign = |it| expected.terminals.contains(it) && !native.contains(it);
        match self.first_match(text, |pattern| terminal_of(pattern).is_some_and(is_foreign))? {
            (Outcome::Token(terminal), length) => Some(Token { terminal, span: 0..length }),
            _ => None,
        }
    }

    /// The outcome and the length of the match at the start of `text`, if only the patterns that are
    /// `wanted` apply, whatever their modes.
    pub(super) fn first_match(
        &self,
        text: &[u8],
        wanted: impl Fn(&Pattern) -> bool,
    ) -> Option<(Outcome, usize)> {
        self.match_among(self.lexer().patterns.values().filter(|it| wanted(it)), text)
    }

    /// The same for any `patterns`.
    pub(super) fn match_among<'p>(
        &self,
        patterns: impl IntoIterator<Item = &'p Pattern>,
        text: &[u8],
    ) -> Option<(Outcome, usize)> {
        let (lexer, &first) = (self.lexer(), text.first()?);
        let mut chosen = Lexer { raw_bytes: lexer.raw_bytes, ..Lexer::default() };
        // An automaton takes longer to make than a message, and most errors need none.
        for pattern in patterns.into_iter().filter(|p| may_start(&p.hir, first)) {
            let modes = vec![LexerMode::INITIAL];
            chosen.patterns.push(Pattern { modes, change: None, extras: None, ..pattern.clone() });
        }
        if chosen.patterns.is_empty() {
            return None;
        }
        let nfa = Nfa::new(&chosen, self.table.automaton().limits()).ok()?;
        let mut scanner = Scanner::new(Arc::new(nfa));
        scanner.report_skipped(true);
        let window = Window::whole(&text[..text.len().min(LONGEST_TOKEN)]);
        let Token { terminal, span } = scanner.next_in(Context::ALL, window).ok()?;
        let is_skipped = terminal.as_u32() == u32::from(SKIPPED);
        let outcome = if is_skipped { Outcome::Skip } else { Outcome::Token(terminal) };
        (!span.is_empty()).then_some((outcome, span.end))
    }

    fn where_it_applies(&self, terminal: Terminal, lacking: LexerMode) -> String {
        let names = &self.lexer().modes;
        let modes = self.modes_of(terminal);
        let quoted: Vec<_> = modes.iter().map(|mode| format!("`{}`", names[mode])).collect();
        let mut note = format!("it only applies in {}", list(&quoted, "and"));
        if self
            .patterns_of(terminal)
            .all(|pattern| !matches!(pattern.place.file, File::Lexer | File::Override))
        {
            note += &format!(", so the grammar may need to declare it `%in {}`", names[lacking]);
        }
        note
    }
}
