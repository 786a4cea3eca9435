//! Explains text that spells an expected token which the scanner's mode lacks.
//!
//! Without this, the message would say that the very text which it expects is unexpected.

use std::sync::Arc;

use cranelift_entity::EntitySet;
use lrmix_grammars::diagnostic::{Diagnostic, File};
use lrmix_grammars::model::{Lexer, LexerMode, Outcome, Pattern, Terminal};
use lrmix_grammars::scan::{Nfa, Scanner, Token, Window};

use super::describer::{Describer, in_input};
use super::expected::Expected;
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

    fn modes_of(&self, terminal: Terminal) -> EntitySet<LexerMode> {
        let mut modes = EntitySet::new();
        modes.extend(self.patterns_of(terminal).flat_map(|pattern| &pattern.modes).copied());
        modes
    }

    /// The token at the start of `text`, among those that are expected and that `mode` lacks.
    fn foreign_token(&self, mode: LexerMode, text: &[u8], expected: &Expected) -> Option<Token> {
        let lexer = Some(self.lexer()).filter(|lexer| lexer.modes.len() > 1)?;
        let tokens = lexer.patterns.values().filter_map(|pattern| match pattern.outcome {
            Outcome::Token(terminal) => Some((terminal, pattern)),
            Outcome::Skip | Outcome::Reject | Outcome::Unfollowed(_) => None,
        });
        let mut native = EntitySet::new();
        native.extend(tokens.clone().filter(|(_, p)| p.modes.contains(&mode)).map(|(t, _)| t));
        let patterns = tokens
            .filter(|&(t, _)| expected.terminals.contains(t) && !native.contains(t))
            .map(|(_, p)| Pattern {
                modes: vec![LexerMode::INITIAL],
                change: None,
                extras: None,
                ..p.clone()
            });
        let foreign =
            Lexer { patterns: patterns.collect(), raw_bytes: lexer.raw_bytes, ..Lexer::default() };
        let nfa = Nfa::new(&foreign, self.table.automaton().limits()).ok()?;
        Scanner::new(Arc::new(nfa)).tokens(&text[..text.len().min(LONGEST_TOKEN)]).next()?.ok()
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
