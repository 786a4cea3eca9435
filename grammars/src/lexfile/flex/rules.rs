//! Turns rules and the effects of their actions into patterns.

use cranelift_entity::EntitySet;
use regex_syntax::hir::{ClassBytes, Hir};

use super::action::{self, Case, Effect, Remarks};
use super::bytes;
use super::code::Code;
use super::sections::Rule;
use super::syntax::Words;
use crate::diagnostic::{Diagnostic, Fallible, Place};
use crate::lexfile::builder::{Builder, list};
use crate::model::{Extent, Extras, LexerMode, ModeChange, Outcome, Pattern, Terminal, Unfollowed};

/// A pattern, with what is needed to finish it once all are known.
#[derive(Clone)]
pub(super) struct Entry {
    pub pattern: Pattern,
    /// What a copy counts against the limit on size.
    pub size: usize,
    pub is_at_end: bool,
    pub reads_text: bool,
    /// The heading of its rule, if the effect depends on where the match starts.
    measures: Option<String>,
}

pub(super) struct Rules<'a, 'b, 'c> {
    pub builder: &'b mut Builder<'c>,
    pub code: &'b Code<'a>,
    pub entries: Vec<Entry>,
    /// What runs before every action.
    pub user_action: Words<'a>,
    /// The mode that each call of the scanner enters, so that it follows every token.
    pub entry_mode: Option<LexerMode>,
    /// The actions with code that has no effect here.
    ignored: Vec<Place>,
    dropped: Vec<(Place, String)>,
    guessed: Vec<(Place, String)>,
}

impl<'a, 'b, 'c> Rules<'a, 'b, 'c> {
    pub fn new(code: &'b Code<'a>, builder: &'b mut Builder<'c>) -> Self {
        Self {
            builder,
            code,
            entries: Vec::new(),
            user_action: Vec::new(),
            entry_mode: None,
            ignored: Vec::new(),
            dropped: Vec::new(),
            guessed: Vec::new(),
        }
    }

    /// Adds `rule` with the action `words`.
    pub fn add(&mut self, rule: &Rule<'a>, words: &[&'a str]) -> Fallible<()> {
        let (place, head) = (rule.action.place(), rule.pattern.as_ref().map(|parsed| &parsed.head));
        let before = if head.is_some() { &self.user_action[..] } else { &[] };
        let action = self.code.parse(&[before, &[";"], words].concat(), place, self.builder)?;
        let (cases, remarks) =
            action::read(&action, (head, &rule.modes), place, self.code, self.builder)?;
        if remarks.has_other_code && self.ignored.last() != Some(&place) {
            self.ignored.push(place);
        }
        self.dropped.extend(remarks.dropped.clone().map(|name| (place, name)));
        self.guessed.extend(remarks.guessed.map(|name| (place, name.into())));
        let mut unfollowed = None;
        for Case { modes, first, verdict } in cases {
            let (hir, verdict) = match (&rule.pattern, first) {
                (None, _) => (Hir::fail(), verdict),
                (Some(parsed), None) => (parsed.hir.clone(), verdict),
                (Some(parsed), Some(first)) => restricted(&parsed.hir, &first, verdict),
            };
            let effect = match verdict.and_then(|effect| self.completed(effect)) {
                Ok(effect) => effect,
                Err(reason) => Effect::plain(
                    *unfollowed
                        .get_or_insert_with(|| self.unfollowed(rule.heading(), reason, rule.place)),
                ),
            };
            self.push(rule, hir, modes, effect, &remarks)?;
        }
        Ok(())
    }

    /// `effect`, with what happens when the scanner is called again.
    fn completed(&self, mut effect: Effect) -> action::Verdict {
        if let (Outcome::Token(_), Some(mode)) = (effect.outcome, self.entry_mode) {
            effect.steering.change(ModeChange::Begin(mode));
        }
        if effect.steering.changes.len() > 1 && self.builder.has_must_close() {
            return Err("several changes of the stack do not go with `%must-close`".into());
        }
        Ok(effect)
    }

    fn unfollowed(&mut self, heading: String, reason: String, place: Place) -> Outcome {
        let rule = Unfollowed { heading, reason };
        let warning =
            Diagnostic::warning(place, format!("this rule cannot be followed: {}", rule.reason));
        self.builder
            .warn(warning.with_note("an input that reaches it fails").with_note(rule.advice()));
        self.builder.unfollowed(rule)
    }

    fn push(
        &mut self,
        rule: &Rule<'a>,
        hir: Hir,
        modes: Vec<LexerMode>,
        effect: Effect,
        remarks: &Remarks<'_>,
    ) -> Fallible<()> {
        let Effect { outcome, mut steering, lengths } = effect;
        let (change, parsed) = (steering.changes.pop(), rule.pattern.as_ref());
        let mut extras = Extras { earlier_changes: steering.changes, ..Extras::default() };
        if let Some(parsed) = parsed {
            extras.head = parsed.trailing.is_none().then(|| parsed.head.clone());
            // After an error the scanner must move on.
            if outcome != Outcome::Reject {
                (extras.lengths, extras.cut) = (lengths, steering.cut);
                (extras.line_start, extras.joins) = (steering.line_start, steering.joins);
            }
        } else if outcome == Outcome::Token(Terminal::END) {
            return Ok(());
        }
        if matches!(outcome, Outcome::Reject | Outcome::Unfollowed(_)) {
            extras.head = None;
        }
        let size = parsed.map_or(0, |parsed| parsed.size);
        self.builder.charge(size, rule.place)?;
        let pattern = Pattern {
            hir,
            extent: Extent::Longest,
            modes,
            outcome,
            change,
            closer: None,
            trailing: parsed.and_then(|parsed| parsed.trailing).unwrap_or(0),
            extras: (extras != Extras::default()).then(|| Box::new(extras)),
            place: rule.place,
        };
        let measures = remarks.measures.then(|| rule.heading());
        self.entries.push(Entry {
            pattern,
            size,
            is_at_end: parsed.is_none(),
            reads_text: remarks.reads_text,
            measures,
        });
        Ok(())
    }

    /// After `yymore`, `yytext` starts before the match, which the walks did not reckon with.
    pub fn check_yymore(&mut self) {
        let mut joined = EntitySet::<LexerMode>::new();
        for Entry { pattern, .. } in self.entries.iter().filter(|entry| entry.pattern.joins()) {
            joined.extend(pattern.next_modes(self.builder.all_modes().len()));
        }
        let (mut entries, mut last) = (std::mem::take(&mut self.entries), None);
        for Entry { pattern, measures, .. } in &mut entries {
            let is_affected = pattern.modes.iter().any(|&mode| joined.contains(mode))
                && !matches!(pattern.outcome, Outcome::Unfollowed(_));
            let Some(heading) = measures.take().filter(|_| is_affected) else { continue };
            let outcome = match last {
                Some((place, outcome)) if place == pattern.place => outcome,
                _ => self.unfollowed(
                    heading,
                    "it looks at text that `yymore` may have kept".into(),
                    pattern.place,
                ),
            };
            (pattern.outcome, pattern.change, pattern.extras) = (outcome, None, None);
            last = Some((pattern.place, outcome));
        }
        self.entries = entries;
    }

    /// Gives the warnings that are about several actions.
    pub fn warn(&mut self) {
        let others = |count: usize| {
            if count > 1 { format!(" and {} more", count - 1) } else { String::new() }
        };
        let names = |found: &[(Place, String)]| {
            let mut names: Vec<_> = found.iter().map(|(_, name)| format!("`{name}`")).collect();
            names.sort_unstable();
            list(names.iter().map(String::as_str).collect())
        };
        if let Some(&first) = self.ignored.first() {
            let message = format!("C code is ignored in this action{}", others(self.ignored.len()));
            let note =
                "only the token that an action returns and what it does to the scanner count";
            self.builder.warn(Diagnostic::warning(first, message).with_note(note));
        }
        self.dropped.dedup();
        if let Some(&(first, _)) = self.dropped.first() {
            let (others, names) = (others(self.dropped.len()), names(&self.dropped));
            let message = format!("an error is left out of this action{others}: {names}");
            let note = "C code decides whether it counts, so text that it rejects is accepted here";
            self.builder.warn(Diagnostic::warning(first, message).with_note(note));
        }
        if let Some(&(first, _)) = self.guessed.first() {
            let message =
                format!("these calls are taken to report errors: {}", names(&self.guessed));
            let note = "a rule that makes one and returns no token rejects its text";
            self.builder.warn(Diagnostic::warning(first, message).with_note(note));
        }
    }
}

/// The matches of `hir` that start with one of `first`, or all of them if they cannot be told apart.
fn restricted(hir: &Hir, first: &ClassBytes, verdict: action::Verdict) -> (Hir, action::Verdict) {
    match bytes::starting_with(hir, first) {
        Some(part) => (part, verdict),
        None => (
            hir.clone(),
            Err("it looks at `yytext[0]`, and the pattern has too many optional starts".into()),
        ),
    }
}
