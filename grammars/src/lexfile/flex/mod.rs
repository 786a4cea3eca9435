//! Reads flex files: their three sections, then each rule's pattern and action.

mod action;
mod bytes;
mod code;
mod pattern;
mod sections;

use regex_syntax::hir::{Dot, Hir};

use self::action::{Effect, Yield};
use self::code::Code;
use self::sections::{File, Rule};
use super::builder::Builder;
use super::source::{Source, fail};
use crate::diagnostic::{self, Diagnostic, Place};
use crate::model::{Extent, Outcome, Pattern, Terminal};
use crate::read::Fallible;

pub(super) fn read(source: Source<'_>, builder: &mut Builder<'_>) -> Fallible<()> {
    let File { rules, has_default_rule, code, entry_code } = sections::read(source, builder)?;
    let code = Code::new(code.iter().chain(&entry_code).copied(), builder)?;
    for block in entry_code.into_iter().chain(code.user_action()) {
        let result = action::check_inert(block, &code, builder);
        builder.recover(result)?;
    }
    let mut reader = Reader { builder, completions: Vec::new(), ignored: Vec::new() };
    for group in rules.split_inclusive(|rule| rule.action.is_some()) {
        let result = reader.rules(group, &code);
        reader.builder.recover(result)?;
    }
    let Reader { completions, ignored, .. } = reader;
    completions.into_iter().try_for_each(|pattern| builder.push(pattern))?;
    if has_default_rule {
        let dot = if builder.raw_bytes() { Dot::AnyByte } else { Dot::AnyChar };
        builder.push(Pattern {
            hir: Hir::dot(dot),
            extent: Extent::Longest,
            modes: builder.all_modes(),
            outcome: Outcome::Skip,
            change: None,
            closer: None,
            trailing: 0,
            place: Place::new(diagnostic::File::Lexer, 0..0),
        })?;
    }
    if let [first, others @ ..] = &ignored[..] {
        let message = match others.len() {
            0 => "C code is ignored in this action".into(),
            more => format!("C code is ignored in this action and {more} more"),
        };
        let note = "only the token that an action returns and its change of start condition count";
        builder.warn(Diagnostic::warning(*first, message).with_note(note));
    }
    Ok(())
}

struct Reader<'a, 'b> {
    builder: &'a mut Builder<'b>,
    /// Patterns that carry a match on to the end of its last character. They come after all
    /// others, because flex would prefer a rule that matches that much by itself.
    completions: Vec<Pattern>,
    /// The actions with code that has no effect here.
    ignored: Vec<Place>,
}

impl Reader<'_, '_> {
    /// Adds rules that share the action of the last one.
    fn rules(&mut self, rules: &[Rule<'_>], code: &Code<'_>) -> Fallible<()> {
        let Some(last) = rules.last() else { return Ok(()) };
        let Some(action) = last.action else {
            return fail(last.place, "the last rule has no next rule to share an action with");
        };
        let (effect, has_other_code) = action::read(action, code, self.builder)?;
        if has_other_code {
            self.ignored.push(action.place());
        }
        rules.iter().try_for_each(|rule| self.rule(rule, effect))
    }

    fn rule(&mut self, rule: &Rule<'_>, effect: Effect) -> Fallible<()> {
        let Some(parsed) = &rule.pattern else { return self.end_of_file(rule.place, effect) };
        let pattern = |hir, outcome| Pattern {
            hir,
            extent: Extent::Longest,
            modes: rule.modes.clone(),
            outcome,
            change: effect.change,
            closer: None,
            trailing: parsed.trailing,
            place: rule.place,
        };
        if let Yield::Fixed(outcome) = effect.yields {
            return self.push(pattern(parsed.hir.clone(), outcome), parsed.size);
        }
        // `return yytext[0]` is a rule for each character token, and one for all other bytes.
        let mut others = bytes::range(0, 0xFF);
        let mut parts = Vec::new();
        for byte in 0..=0xFF {
            if let Some(terminal) = self.builder.names.character(byte).filter(|_| byte != 0) {
                others.difference(&bytes::range(byte, byte));
                parts.push((bytes::range(byte, byte), Outcome::Token(terminal)));
            }
        }
        for (first, outcome) in parts.into_iter().chain([(others, Outcome::Reject)]) {
            let Some(hir) = bytes::starting_with(&parsed.hir, &first) else {
                let message =
                    "`yytext[0]` is supported only if the pattern's start is not optional";
                return fail(rule.place, message);
            };
            if bytes::can_match(&hir) {
                self.push(pattern(hir, outcome), parsed.size)?;
            }
        }
        Ok(())
    }

    fn push(&mut self, pattern: Pattern, size: usize) -> Fallible<()> {
        self.builder.charge(size, pattern.place)?;
        if !self.builder.raw_bytes() && pattern.trailing == 0 && bytes::may_split(&pattern.hir) {
            let hir = bytes::completed(pattern.hir.clone());
            self.completions.push(Pattern { hir, ..pattern.clone() });
        }
        self.builder.push(pattern)
    }

    fn end_of_file(&mut self, place: Place, effect: Effect) -> Fallible<()> {
        match effect.yields {
            Yield::Fixed(Outcome::Skip | Outcome::Token(Terminal::END)) => Ok(()),
            Yield::Fixed(Outcome::Token(terminal)) if self.builder.is_used(terminal) => {
                let error = Diagnostic::error(place, "an `<<EOF>>` rule cannot yield a token");
                Err(error.with_note("to name the end of the input, declare `%token NAME 0`").into())
            }
            Yield::Fixed(Outcome::Token(_) | Outcome::Reject) | Yield::FirstByte => {
                let warning = Diagnostic::warning(place, "this `<<EOF>>` rule is ignored");
                let note = "flex would report an error here, but the input simply ends";
                let advice = "the grammar can forbid that in a start condition with `%must-close`";
                self.builder.warn(warning.with_note(note).with_note(advice));
                Ok(())
            }
        }
    }
}
