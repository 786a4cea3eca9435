//! Finite regular expressions over symbols: what is left of a right side once its repetitions and
//! applications have become nonterminals.
//!
//! Invariant: the words of a term come in order of preference, an optional part present before
//! absent, so of two equal words the one that takes its symbols earliest is kept.

use crate::model::{FieldId, Symbol};

/// A symbol on a right side.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub(super) struct Leaf {
    pub symbol: Symbol,
    pub field: Option<FieldId>,
}

/// A plain right side.
pub(super) type Word = Vec<Leaf>;

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(super) enum Term {
    Leaf(Leaf),
    Sequence(Vec<Term>),
    Choice(Vec<Term>),
}

impl Term {
    pub const EMPTY: Self = Self::Sequence(Vec::new());

    pub fn symbol(symbol: Symbol) -> Self {
        Self::Leaf(Leaf { symbol, field: None })
    }

    pub fn sequence(mut parts: Vec<Self>) -> Self {
        if parts.len() == 1 { parts.swap_remove(0) } else { Self::Sequence(parts) }
    }

    pub fn choice(mut parts: Vec<Self>) -> Self {
        if parts.len() == 1 { parts.swap_remove(0) } else { Self::Choice(parts) }
    }

    pub fn optional(self) -> Self {
        Self::Choice(vec![self, Self::EMPTY])
    }

    /// Gives `field` to every symbol that has none.
    pub fn named(mut self, field: Option<FieldId>) -> Self {
        if let Some(field) = field {
            self.name(field);
        }
        self
    }

    fn name(&mut self, field: FieldId) {
        match self {
            Self::Leaf(leaf) => _ = leaf.field.get_or_insert(field),
            Self::Sequence(parts) | Self::Choice(parts) => {
                parts.iter_mut().for_each(|part| part.name(field))
            }
        }
    }

    fn parts(&self) -> &[Self] {
        match self {
            Self::Leaf(_) => &[],
            Self::Sequence(parts) | Self::Choice(parts) => parts,
        }
    }

    pub fn size(&self) -> usize {
        1 + self.parts().iter().map(Self::size).sum::<usize>()
    }

    pub fn depth(&self) -> usize {
        self.parts().iter().map(|part| 1 + part.depth()).max().unwrap_or(0)
    }

    /// How many words it has, equal ones included. The count saturates.
    pub fn count(&self) -> usize {
        match self {
            Self::Leaf(_) => 1,
            Self::Sequence(parts) => parts.iter().map(Self::count).fold(1, usize::saturating_mul),
            Self::Choice(parts) => parts.iter().map(Self::count).fold(0, usize::saturating_add),
        }
    }

    pub fn words(&self) -> Vec<Word> {
        let mut words = vec![Word::new()];
        self.append_to(&mut words);
        words
    }

    fn append_to(&self, words: &mut Vec<Word>) {
        match self {
            Self::Leaf(leaf) => words.iter_mut().for_each(|word| word.push(*leaf)),
            Self::Sequence(parts) => parts.iter().for_each(|part| part.append_to(words)),
            Self::Choice(parts) => {
                let endings: Vec<Word> = parts.iter().flat_map(Self::words).collect();
                *words = words
                    .iter()
                    .flat_map(|word| endings.iter().map(move |ending| [&word[..], ending].concat()))
                    .collect();
            }
        }
    }

    /// Appends it as text without white space, for the name of a nonterminal. It stops early once
    /// `text` is longer than `most`.
    pub fn describe<'g>(
        &self,
        spelling: &impl Fn(Symbol) -> &'g str,
        most: usize,
        text: &mut String,
    ) {
        match self {
            _ if text.len() > most => {}
            Self::Leaf(leaf) => {
                for character in spelling(leaf.symbol).chars().take(most + 1) {
                    if character.is_whitespace() {
                        text.extend(character.escape_unicode())
                    } else {
                        text.push(character)
                    }
                }
            }
            Self::Choice(parts) if parts.len() == 2 && parts[1] == Self::EMPTY => {
                parts[0].describe(spelling, most, text);
                text.push('?');
            }
            Self::Sequence(parts) => describe_all(parts, '.', spelling, most, text),
            Self::Choice(parts) => describe_all(parts, '|', spelling, most, text),
        }
    }
}

/// Appends `terms` in parentheses, as [`Term::describe`] does.
pub(super) fn describe_all<'g>(
    terms: &[Term],
    separator: char,
    spelling: &impl Fn(Symbol) -> &'g str,
    most: usize,
    text: &mut String,
) {
    text.push('(');
    for (index, term) in terms.iter().enumerate() {
        if index > 0 {
            text.push(separator);
        }
        term.describe(spelling, most, text);
    }
    text.push(')');
}
