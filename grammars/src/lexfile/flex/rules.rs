//! Turns rules and the effects of their actions into patterns.

use std::ops::Range;
use std::rc::Rc;

use cranelift_entity::EntitySet;
use regex_syntax::hir::{Class, Hir, Repetition};
use rustc_hash::FxHashMap;

use super::action::{self, Case, Effect, Part, Remarks, Verdict};
use super::bytes;
use super::code::Code;
use super::memory::Binding;
use super::reading::{Next, State};
use super::sections::Rule;
use super::syntax::{Statement, Words};
use crate::diagnostic::{Diagnostic, Fallible, Place};
use crate::lexfile::builder::{Builder, list};
use crate::model::{
    Cut, Extent, Extras, LexerMode, ModeChange, Outcome, Pattern, Terminal, Unfollowed,
};

/// A pattern, with what is needed to finish it once all are known.
#[derive(Clone)]
pub(super) struct Entry {
    pub pattern: Pattern,
    /// What a copy counts against the limit on size.
    pub size: usize,
    pub is_at_end: bool,
    pub reads_text: bool,
    /// What the scanner's memory must hold for it to apply, and what it puts there.
    pub needs: Vec<Binding>,
    pub sets: Vec<Binding>,
    heading: Rc<str>,
    /// Why it cannot be followed. That is reported only if it turns out to apply somewhere.
    failure: Option<String>,
}

impl Entry {
    pub fn fail(&mut self, reason: String) {
        let Pattern { outcome, change, extras, .. } = &mut self.pattern;
        (*outcome, *change, *extras) = (Outcome::Reject, None, None);
        self.failure.get_or_insert(reason);
    }
}

/// Gives each rule that cannot be followed its warning and its outcome.
pub(super) fn report_failures(entries: &mut [Entry], builder: &mut Builder<'_>) {
    let mut outcomes = FxHashMap::default();
    for Entry { pattern, heading, failure, .. } in entries {
        let Some(reason) = failure.take() else { continue };
        pattern.outcome = *outcomes.entry(pattern.place).or_insert_with(|| {
            let message = format!("this rule cannot be followed: {reason}");
            let rule = Unfollowed { heading: heading.to_string(), reason };
            let warning = Diagnostic::warning(pattern.place, message);
            builder
                .warn(warning.with_note("an input that reaches it fails").with_note(rule.advice()));
            builder.unfollowed(rule)
        });
    }
}

pub(super) struct Rules<'a, 'b, 'c> {
    pub builder: &'b mut Builder<'c>,
    pub code: &'b Code<'a>,
    pub entries: Vec<Entry>,
    /// What runs before every action.
    pub user_action: Words<'a>,
    /// The mode that each call of the scanner enters, so that it follows every token.
    pub entry_mode: Option<LexerMode>,
    /// If the file has `yymore`: each action, with its pattern, its place and its entries.
    actions: Vec<(Statement<'a>, Hir, Place, Range<usize>)>,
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
            actions: Vec::new(),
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
        let first = self.entries.len();
        for Case { modes, needs, part, mut verdict } in cases {
            let whole = rule.pattern.as_ref().map_or_else(Hir::fail, |parsed| parsed.hir.clone());
            let has_context = rule.pattern.as_ref().is_some_and(|it| it.trailing != Some(0));
            let hir = match part {
                None => Some(whole.clone()),
                Some(Part::Starting(first)) => bytes::starting_with(&whole, &first),
                Some(Part::Ending(last)) => {
                    bytes::ending_with(&whole, &last).filter(|_| !has_context)
                }
            };
            if hir.is_none() {
                verdict = Err("it tests a byte by which the pattern cannot be split".into());
            }
            if let Some(states) = verdict.as_ref().ok().and_then(|effect| effect.reading.clone()) {
                verdict = Ok(self.add_reading(rule, &states)?);
            }
            self.push(rule, hir.unwrap_or(whole), (modes, needs), verdict, &remarks)?;
        }
        if let Some(head) = head.filter(|_| self.code.has_yymore) {
            self.actions.push((action, head.clone(), place, first..self.entries.len()));
        }
        Ok(())
    }

    /// Adds a mode for each state in which `rule` calls `input()`, and gives the way into them.
    fn add_reading(&mut self, rule: &Rule<'a>, states: &[State<Verdict>]) -> Fallible<Effect> {
        let modes: Vec<_> =
            states.iter().map(|_| self.builder.hidden_mode("input()".into())).collect();
        let going_on = |change: Option<ModeChange>| {
            let mut effect = Effect::plain(Outcome::Skip);
            (effect.steering.changes, effect.steering.joins) = (change.into_iter().collect(), true);
            effect
        };
        let leaving = |mut effect: Effect| {
            let changes = std::mem::replace(&mut effect.steering.changes, vec![ModeChange::Pop]);
            changes.into_iter().for_each(|change| effect.steering.change(change));
            effect
        };
        for (index, (State { edges, at_end }, &mode)) in states.iter().zip(&modes).enumerate() {
            let mut ways = Vec::new();
            for (class, next) in edges {
                let byte = Hir::class(Class::Bytes(class.clone()));
                ways.push(match *next {
                    Next::State(next) if next == index => {
                        let run =
                            Repetition { min: 1, max: None, greedy: true, sub: Box::new(byte) };
                        (Some(Hir::repetition(run)), Ok(going_on(None)))
                    }
                    Next::State(next) => {
                        (Some(byte), Ok(going_on(Some(ModeChange::Begin(modes[next])))))
                    }
                    Next::Done(ref verdict) => (Some(byte), verdict.clone().map(leaving)),
                });
            }
            ways.push((
                None,
                at_end.clone().unwrap_or(Ok(Effect::plain(Outcome::Reject))).map(leaving),
            ));
            for (hir, verdict) in ways {
                let (part, hir) = (rule.matching(hir.clone()), hir.unwrap_or_else(Hir::fail));
                self.push(&part, hir, (vec![mode], Vec::new()), verdict, &Remarks::default())?;
            }
        }
        Ok(going_on(Some(ModeChange::Push(modes[0]))))
    }

    /// `effect`, with what happens when the scanner is called again.
    fn completed(&self, mut effect: Effect) -> Verdict {
        if let Outcome::Token(_) = effect.outcome {
            self.entry_mode
                .into_iter()
                .for_each(|it| effect.steering.change(ModeChange::Begin(it)));
            let locals = self.code.memory.variables.iter().filter(|(_, it)| it.is_local);
            effect.sets.extend(locals.map(|(variable, _)| (variable, None)));
        }
        if effect.steering.changes.len() > 1 && self.builder.has_must_close() {
            return Err("several changes of the stack do not go with `%must-close`".into());
        }
        Ok(effect)
    }

    fn push(
        &mut self,
        rule: &Rule<'a>,
        hir: Hir,
        (modes, needs): (Vec<LexerMode>, Vec<Binding>),
        verdict: Verdict,
        remarks: &Remarks<'_>,
    ) -> Fallible<()> {
        let (effect, failure) = match verdict.and_then(|effect| self.completed(effect)) {
            Ok(effect) => (effect, None),
            Err(reason) => (Effect::plain(Outcome::Reject), Some(reason)),
        };
        let Effect { outcome, mut steering, lengths, sets, .. } = effect;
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
        if outcome == Outcome::Reject {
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
            comment: None,
            closer: None,
            trailing: parsed.and_then(|parsed| parsed.trailing).unwrap_or(0),
            extras: (extras != Extras::default()).then(|| Box::new(extras)),
            place: rule.place,
        };
        self.entries.push(Entry {
            pattern,
            size,
            is_at_end: parsed.is_none(),
            reads_text: remarks.reads_text,
            needs,
            sets,
            heading: rule.heading().into(),
            failure,
        });
        Ok(())
    }

    /// After `yymore`, `yytext` starts before the match, which the walks did not reckon with.
    /// So the actions that may follow it are read once more, with any text in front.
    pub fn check_yymore(&mut self) -> Fallible<()> {
        let mut joined = EntitySet::<LexerMode>::new();
        for Entry { pattern, .. } in self.entries.iter().filter(|entry| entry.pattern.joins()) {
            joined.extend(pattern.next_modes(self.builder.all_modes().len()));
        }
        for (action, head, place, range) in std::mem::take(&mut self.actions) {
            let entries = &mut self.entries[range];
            let modes = entries.iter().flat_map(|entry| &entry.pattern.modes).copied();
            let mut modes: Vec<_> = modes.filter(|&mode| joined.contains(mode)).collect();
            modes.retain(|&mode| self.builder.numbered_mode(mode.as_u32().into()).is_some());
            modes.sort_unstable();
            modes.dedup();
            if modes.is_empty() {
                continue;
            }
            let longer =
                Hir::alternation(vec![Hir::concat(vec![bytes::anything(), head.clone()]), head]);
            let (cases, _) =
                action::read(&action, (Some(&longer), &modes), place, self.code, self.builder)?;
            let is_affected = |case: &Case| match &case.verdict {
                Ok(Effect { steering, lengths, .. }) => {
                    matches!(case.part, Some(Part::Starting(_)))
                        || matches!(steering.cut, Some(Cut::First(_)))
                        || lengths.as_ref().is_some_and(|it| *it.start() > 0)
                }
                Err(_) => case.needs.iter().all(|binding| binding.1.is_some()),
            };
            if cases.iter().any(is_affected) {
                for entry in entries
                    .iter_mut()
                    .filter(|it| it.pattern.modes.iter().any(|mode| modes.contains(mode)))
                {
                    entry.fail("it looks at text that `yymore` may have kept".into());
                }
            } else if cases
                .iter()
                .any(|case| case.verdict.as_ref().is_ok_and(|it| it.lengths.is_some()))
            {
                self.dropped.push((place, "yyleng".into()));
            }
        }
        Ok(())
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
