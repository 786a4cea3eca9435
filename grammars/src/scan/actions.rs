//! What a scanner does once a pattern has won, beside yielding its terminal.

use cranelift_entity::{PrimaryMap, SecondaryMap};
use rustc_hash::FxHashMap;

use super::closer::{Closer, Template};
use super::extras::{Compiled, Joining, Joins};
use super::unclosed::{Duties, Duty, Effect};
use crate::diagnostic::Diagnostic;
use crate::limits::{Limit, Limits};
use crate::model::{
    Extras, Indentation, LayoutRole, Lexer, LexerMode, ModeChange, Outcome, PatternId,
};

/// What happens once a pattern has won.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Action {
    /// What the match yields.
    pub outcome: Outcome,
    /// What it does to the mode.
    pub change: Option<ModeChange>,
    /// Whether it runs on to a closing delimiter: see [`Actions::close`].
    pub is_opener: bool,
    /// Bytes at its end that are scanned again. A match with no more than these is an error.
    pub trailing: usize,
    /// What it does about each of [`Duty::ALL`].
    pub effects: [Effect; Duty::ALL.len()],
    /// What it does about joined matches.
    pub joining: Joining,
    /// Whether it has [`Actions::extras`].
    pub has_extras: bool,
    /// What its token means to the layout.
    pub layout: Option<LayoutRole>,
}

impl Action {
    /// Whether there is nothing to it but its outcome.
    pub fn is_plain(&self) -> bool {
        self.change.is_none()
            && !self.is_opener
            && self.trailing == 0
            && self.joining == Joining::Apart
            && !self.has_extras
            && self.layout.is_none()
    }
}

/// The actions of all patterns of a lexer.
pub struct Actions {
    actions: PrimaryMap<PatternId, Action>,
    closers: FxHashMap<PatternId, Template>,
    extras: FxHashMap<PatternId, Compiled>,
    at_end: SecondaryMap<LexerMode, Option<PatternId>>,
    duties: Duties,
    indentation: Option<Indentation>,
    raw_bytes: bool,
}

impl Actions {
    pub(super) fn new(lexer: &Lexer, limits: &Limits) -> Result<Self, Diagnostic> {
        let mut actions = PrimaryMap::with_capacity(lexer.patterns.len());
        let (mut closers, mut extras) = (FxHashMap::default(), FxHashMap::default());
        let (duties, joins, mut size_of_searches) =
            (Duties::new(lexer), Joins::new(lexer), 0_usize);
        for (id, pattern) in &lexer.patterns {
            let mut charge = |size| {
                size_of_searches = size_of_searches.saturating_add(size);
                let checked = limits.check(Limit::GrammarSize, size_of_searches);
                checked.map_err(|limit| Diagnostic::exceeded(pattern.place, limit))
            };
            if let Some(written) = &pattern.extras {
                let compiled = Compiled::new(pattern, written)?;
                charge(compiled.size())?;
                extras.insert(id, compiled);
            }
            if let Some(parts) = &pattern.closer {
                let template = Template::new(pattern, parts)?;
                charge(template.size())?;
                closers.insert(id, template);
            }
            actions.push(Action {
                outcome: pattern.outcome,
                change: pattern.change,
                is_opener: pattern.closer.is_some(),
                trailing: pattern.trailing,
                effects: duties.effects(pattern),
                joining: joins.of(pattern),
                has_extras: pattern.extras.is_some(),
                layout: match (&lexer.indentation, pattern.outcome) {
                    (Some(indentation), Outcome::Token(terminal)) => indentation.role(terminal),
                    _ => None,
                },
            });
        }
        let (at_end, indentation) = (lexer.at_end.clone(), lexer.indentation.clone());
        Ok(Self {
            actions,
            closers,
            extras,
            at_end,
            duties,
            indentation,
            raw_bytes: lexer.raw_bytes,
        })
    }

    /// What happens once `pattern` has won.
    #[inline]
    pub fn of(&self, pattern: PatternId) -> Action {
        self.actions[pattern]
    }

    /// What else happens once `pattern` has won.
    pub fn extras(&self, pattern: PatternId) -> Option<&Extras> {
        self.compiled(pattern).map(|compiled| &compiled.extras)
    }

    pub(super) fn compiled(&self, pattern: PatternId) -> Option<&Compiled> {
        self.extras.get(&pattern)
    }

    /// Whether some pattern has [`Extras`].
    pub fn has_extras(&self) -> bool {
        !self.extras.is_empty()
    }

    /// The length of the [`Extras::head`] in `matched`, a match of `pattern`, or else all of it.
    pub fn head_length(&self, pattern: PatternId, matched: &[u8]) -> usize {
        self.compiled(pattern).map_or(matched.len(), |it| it.head_length(matched, self.raw_bytes))
    }

    /// The rule for an input that ends in `mode`.
    #[inline]
    pub fn at_end(&self, mode: LexerMode) -> Option<PatternId> {
        self.at_end[mode]
    }

    /// How the lexer follows indentation, if it does.
    #[inline]
    pub fn indentation(&self) -> Option<&Indentation> {
        self.indentation.as_ref()
    }

    /// Whether some mode can have a [`Duty`].
    pub fn has_duties(&self) -> bool {
        self.duties.exist()
    }

    /// Whether a token in `mode` may be the one that ends [`Duty::Unseen`].
    pub fn can_be_unseen(&self, mode: LexerMode) -> bool {
        self.duties.unseen.contains(mode)
    }

    /// The closing delimiter for `opener`, a match of `pattern`. It is empty if `pattern` has none.
    pub fn close(&self, pattern: PatternId, opener: &[u8]) -> Closer {
        self.closers.get(&pattern).map(|template| template.fill(opener)).unwrap_or_default()
    }
}
