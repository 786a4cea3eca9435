//! What both readers share: the lexer so far, its start conditions, its size and the messages.

use cranelift_entity::EntitySet;
use rustc_hash::FxHashMap;

use super::names::Names;
use super::source::{Source, fail};
use crate::diagnostic::{Diagnostic, Fallible, Place};
use crate::limits::{Budget, Limit, Limits};
use crate::model::{
    Grammar, Lexer, LexerMode, ModeChange, Outcome, Pattern, Symbol, Terminal, Unfollowed,
};

/// Errors after which reading stops.
const MAX_ERRORS: usize = 20;
/// Names that one warning lists.
const MAX_LISTED: usize = 8;

pub(super) struct Builder<'a> {
    pub names: Names<'a>,
    pub limits: &'a Limits,
    grammar: &'a Grammar,
    lexer: Lexer,
    modes: FxHashMap<String, LexerMode>,
    inclusive: Vec<LexerMode>,
    /// Terminals that some rule of the grammar has.
    used: EntitySet<Terminal>,
    /// Names of tokens that the grammar lacks.
    unknown: Vec<(String, Place)>,
    size: usize,
    /// For patterns in the syntax of the `regex` crate.
    budget: Budget,
    warnings: Vec<Diagnostic>,
    errors: Vec<Diagnostic>,
}

impl<'a> Builder<'a> {
    pub fn new(grammar: &'a Grammar, limits: &'a Limits) -> Self {
        let mut lexer = Lexer { raw_bytes: grammar.lexer.raw_bytes, ..Lexer::default() };
        let initial = lexer.modes.push("INITIAL".into());
        let mut used = EntitySet::new();
        for &symbol in grammar.rules.values().flat_map(|rule| &rule.rhs) {
            if let Symbol::Terminal(terminal) = symbol {
                used.insert(terminal);
            }
        }
        Self {
            names: Names::new(grammar),
            limits,
            grammar,
            lexer,
            modes: FxHashMap::from_iter([("INITIAL".into(), initial)]),
            inclusive: vec![initial],
            used,
            unknown: Vec::new(),
            size: 0,
            budget: Budget::for_patterns(limits),
            warnings: Vec::new(),
            errors: Vec::new(),
        }
    }

    pub fn raw_bytes(&self) -> bool {
        self.lexer.raw_bytes
    }

    pub fn is_used(&self, terminal: Terminal) -> bool {
        self.used.contains(terminal)
    }

    /// Counts `size` against the limit, before the memory is taken.
    pub fn charge(&mut self, size: usize, place: impl Into<Option<Place>>) -> Fallible<()> {
        self.size = self.size.saturating_add(size);
        let checked = self.limits.check(Limit::GrammarSize, self.size);
        checked.map_err(|limit| Diagnostic::exceeded(place, limit).into())
    }

    /// Pays for translating a pattern, as a grammar does for its own.
    pub fn spend(&mut self, amount: usize, place: Place) -> Fallible<()> {
        self.budget.spend(amount).map_err(|limit| Diagnostic::exceeded(place, limit).into())
    }

    pub fn check_depth(&self, depth: usize, place: Place) -> Fallible<()> {
        let checked = self.limits.check(Limit::Nesting, depth);
        checked.map_err(|limit| Diagnostic::exceeded(place, limit).into())
    }

    pub fn declare_mode(&mut self, name: Source<'_>, is_exclusive: bool) -> Fallible<()> {
        let is_name = name.starts_with(|c: char| c.is_ascii_alphabetic() || c == '_')
            && name.chars().all(|c| c.is_ascii_alphanumeric() || "_.-".contains(c));
        if !is_name {
            return fail(name.place(), format!("`{}` cannot name a start condition", name.text));
        }
        if self.modes.contains_key(name.text) {
            return fail(name.place(), format!("start condition `{}` exists already", name.text));
        }
        let mode = self.lexer.modes.push(name.text.into());
        self.modes.insert(name.text.into(), mode);
        if !is_exclusive {
            self.inclusive.push(mode);
        }
        Ok(())
    }

    /// A mode that the file cannot name, and that `<*>` does not stand for.
    pub fn hidden_mode(&mut self, name: String) -> LexerMode {
        self.lexer.modes.push(name)
    }

    /// A hidden mode that messages call by the name of `mode`.
    pub fn copy_mode(&mut self, mode: LexerMode) -> LexerMode {
        self.hidden_mode(self.lexer.modes[mode].clone())
    }

    pub fn find_mode(&self, name: &str) -> Option<LexerMode> {
        self.modes.get(name).copied()
    }

    /// The mode that flex gives this number.
    pub fn numbered_mode(&self, number: i64) -> Option<LexerMode> {
        let index = usize::try_from(number).ok().filter(|&index| index < self.modes.len())?;
        Some(LexerMode::from_u32(index as u32))
    }

    pub fn is_inclusive(&self, mode: LexerMode) -> bool {
        self.inclusive.binary_search(&mode).is_ok()
    }

    pub fn has_must_close(&self) -> bool {
        !self.grammar.settings.must_close.is_empty()
    }

    pub fn mode(&self, name: Source<'_>) -> Fallible<LexerMode> {
        self.find_mode(&name).ok_or_else(|| {
            Diagnostic::error(name.place(), format!("unknown start condition `{}`", name.text))
                .with_suggestion(&name, self.lexer.modes.values().map(String::as_str))
                .with_note("declare it with `%s` or `%x` before `%%`")
                .with_note(r"for the character `<` at the start of a pattern, write `\<`")
                .into()
        })
    }

    /// The modes of a list such as `A, B`.
    pub fn mode_list(&self, mut list: Source<'_>) -> Fallible<Vec<LexerMode>> {
        let mut modes = Vec::new();
        while let Some(name) = list.take_until(",") {
            modes.push(self.mode(name.trimmed())?);
        }
        modes.push(self.mode(list.trimmed())?);
        Ok(modes)
    }

    /// `modes`, each of which is there once, as a list of start conditions.
    pub fn spell_modes(&self, modes: &[LexerMode]) -> String {
        if modes.len() == self.lexer.modes.len() && modes.len() > 2 {
            return "*".into();
        }
        modes.iter().map(|&mode| self.lexer.modes[mode].as_str()).collect::<Vec<_>>().join(",")
    }

    pub fn all_modes(&self) -> Vec<LexerMode> {
        self.lexer.modes.keys().take(self.modes.len()).collect()
    }

    /// The modes of a rule that names none.
    pub fn inclusive_modes(&self) -> Vec<LexerMode> {
        self.inclusive.clone()
    }

    /// What a rule yields that names `terminal` as `name`.
    pub fn outcome(&mut self, terminal: Option<Terminal>, name: &str, place: Place) -> Outcome {
        terminal.map(Outcome::Token).unwrap_or_else(|| {
            self.unknown.push((name.into(), place));
            Outcome::Reject
        })
    }

    pub fn push(&mut self, mut pattern: Pattern) -> Fallible<()> {
        self.charge(size_of::<Pattern>() + size_of_val(&*pattern.modes), pattern.place)?;
        pattern.modes.sort_unstable();
        pattern.modes.dedup();
        self.lexer.patterns.push(pattern);
        Ok(())
    }

    /// Adds the rule for an input that ends in one of the modes of `pattern`.
    pub fn push_at_end(&mut self, mut pattern: Pattern) -> Fallible<()> {
        for mode in std::mem::take(&mut pattern.modes) {
            self.lexer.at_end[mode] = Some(self.lexer.patterns.next_key());
        }
        self.push(pattern)
    }

    pub fn unfollowed(&mut self, rule: Unfollowed) -> Outcome {
        Outcome::Unfollowed(self.lexer.unfollowed.push(rule))
    }

    /// Makes `first` the mode that scanning starts in, by giving it that number. Call it last.
    pub fn start_in(&mut self, first: LexerMode) {
        const INITIAL: LexerMode = LexerMode::INITIAL;
        if first == INITIAL {
            return;
        }
        let swap = |mode: &mut LexerMode| {
            *mode = if *mode == first {
                INITIAL
            } else if *mode == INITIAL {
                first
            } else {
                *mode
            };
        };
        let Lexer { patterns, modes, at_end, .. } = &mut self.lexer;
        for pattern in patterns.values_mut() {
            pattern.modes.iter_mut().for_each(swap);
            pattern.modes.sort_unstable();
            let earlier = pattern.extras.iter_mut().flat_map(|extras| &mut extras.earlier_changes);
            for change in earlier.chain(&mut pattern.change) {
                if let ModeChange::Begin(mode) | ModeChange::Push(mode) = change {
                    swap(mode);
                }
            }
        }
        (modes[first], modes[INITIAL]) = (modes[INITIAL].clone(), modes[first].clone());
        (at_end[first], at_end[INITIAL]) = (at_end[INITIAL], at_end[first]);
    }

    /// Whether no rule leads to some mode.
    pub fn has_unentered_mode(&self) -> bool {
        let mut entered = EntitySet::new();
        let changes = self.lexer.patterns.values().flat_map(Pattern::changes);
        entered.extend(changes.filter_map(ModeChange::entered));
        self.lexer.modes.keys().skip(1).any(|mode| !entered.contains(mode))
    }

    /// Sets [`Lexer::left_out`].
    pub fn doubt(&mut self, left_out: String) {
        self.lexer.left_out = Some(left_out);
    }

    pub fn warn(&mut self, warning: Diagnostic) {
        self.warnings.push(warning);
    }

    /// Notes the error of one rule, so that reading can go on with the next.
    pub fn recover(&mut self, result: Fallible<()>) -> Fallible<()> {
        match result {
            Err(error) if self.errors.len() + 1 == MAX_ERRORS => {
                let note = format!("the list stops at {MAX_ERRORS} errors; there may be more");
                Err(error.with_note(note).into())
            }
            Err(error) if error.limit.is_none() => {
                self.errors.push(*error);
                Ok(())
            }
            result => result,
        }
    }

    pub fn finish(
        mut self,
        result: Fallible<()>,
    ) -> Result<(Lexer, Vec<Diagnostic>), Vec<Diagnostic>> {
        let result =
            result.and_then(|()| self.lexer.require_closed(&self.grammar.settings.must_close));
        self.errors.extend(result.err().map(|error| *error));
        if !self.errors.is_empty() {
            return Err(self.errors);
        }
        if let Some(&(_, place)) = self.unknown.first() {
            let mut seen = rustc_hash::FxHashSet::default();
            let names = self.unknown.iter().map(|(name, _)| name.as_str());
            let names = list(names.filter(|&name| seen.insert(name)).collect());
            let warning = Diagnostic::warning(place, format!("the grammar has no token {names}"));
            self.warnings.push(warning.with_note("text that such a rule matches is an error"));
        }
        let mut missing = self.used;
        let markers = self.grammar.entries.iter().filter_map(|entry| entry.marker);
        let yielded = self.lexer.patterns.values().filter_map(|pattern| match pattern.outcome {
            Outcome::Token(terminal) => Some(terminal),
            Outcome::Skip | Outcome::Reject | Outcome::Unfollowed(_) => None,
        });
        for terminal in yielded.chain(markers).chain([Terminal::END, Terminal::ERROR]) {
            missing.remove(terminal);
        }
        let missing: Vec<_> = missing.iter().map(|t| &self.grammar.terminals[t]).collect();
        // A rule that is not followed may yield any token.
        if let Some(first) = missing.first().filter(|_| self.lexer.unfollowed.is_empty()) {
            let names = list(missing.iter().map(|info| info.spelling.as_str()).collect());
            let message = format!("no rule of the lexer yields {names}");
            self.warnings.push(Diagnostic::warning(first.place, message));
        }
        Ok((self.lexer, self.warnings))
    }
}

pub(super) fn list(mut names: Vec<&str>) -> String {
    names.dedup();
    let listed = names[..names.len().min(MAX_LISTED)].join(", ");
    match names.len().saturating_sub(MAX_LISTED) {
        0 => listed,
        more => format!("{listed} and {more} more"),
    }
}
