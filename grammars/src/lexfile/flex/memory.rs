//! Finds the variables in which the rules leave a note for later rules: a start condition to go
//! back to, the quote that opened a string, or a flag.
//!
//! Invariant: only the actions can reach such a variable, and they never count with it. So it is
//! a part of the start condition in all but name.

use std::ops::RangeInclusive;

use cranelift_entity::{PrimaryMap, entity_impl};
use rustc_hash::{FxHashMap, FxHashSet};

use super::declaration::{Declaration, declarations};
use super::macros::Macros;
use super::syntax::changes_operand;
use crate::lexfile::c_tokens::CTokens;

/// A set of them fits in a `u32`, with a bit to spare.
pub(super) const MOST_VARIABLES: usize = 31;
/// Values that one variable is known to take. Any other counts as unknown.
const MOST_VALUES: usize = 32;

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct Variable(u32);
entity_impl!(Variable);

/// A variable with its value, if that is known.
pub(super) type Binding = (Variable, Option<i64>);

pub(super) struct Declared<'a> {
    name: &'a str,
    pub initial: Option<i64>,
    /// Whether it belongs to one call of the scanner, and is lost with each token.
    pub is_local: bool,
    fits: RangeInclusive<i64>,
    /// What the rules set it to.
    pub values: Vec<i64>,
}

#[derive(Default)]
pub(super) struct Memory<'a> {
    pub variables: PrimaryMap<Variable, Declared<'a>>,
}

/// The code of a file, by where it stands.
pub(super) struct Parts<'a, 'b> {
    pub outside_functions: &'b [&'a str],
    /// Without their parameters.
    pub functions: &'b [&'a str],
    pub entry: &'b [&'a str],
    pub actions: &'b [&'a str],
}

impl<'a> Memory<'a> {
    pub fn of(parts: &Parts<'a, '_>, macros: &Macros<'a>, grammar: &str) -> Self {
        let Parts { outside_functions, functions, entry, actions } = *parts;
        let hooks = macros.defined.keys().copied().filter(|name| name.starts_with("YY_"));
        let mut barred = macros.reached_from(hooks);
        let in_functions = macros.reached_from(functions.iter().copied());
        let mut entered = FxHashSet::default();
        for words in macros.defined.values().map(|it| &it.body[..]).chain([actions]) {
            for at in 0..words.len() {
                match words[at..] {
                    ["BEGIN", "(", name, ..] | ["BEGIN", name, ..] => _ = entered.insert(name),
                    ["++" | "--" | "&", name, ..] => _ = barred.insert(name),
                    [name, operator, ..] if operator != "=" && changes_operand(operator) => {
                        barred.insert(name);
                    }
                    _ => {}
                }
            }
        }
        // Beside its declaration, that code must not mention a variable, since it runs at each call.
        let mut mentions = FxHashMap::<_, usize>::default();
        entry.iter().for_each(|&word| *mentions.entry(word).or_default() += 1);
        let in_grammar: FxHashSet<_> = CTokens::new(grammar).collect();
        let includes_scanner = grammar.contains(".c\"") || grammar.contains(".cc\"");
        let (mut seen, mut found) = (FxHashSet::default(), Vec::new());
        for (words, is_global, is_entry) in
            [(outside_functions, true, false), (entry, false, true), (actions, false, false)]
        {
            for Declaration { name, is_static, initial, fits } in declarations(words) {
                let is_private = if is_static {
                    !(includes_scanner && in_grammar.contains(name))
                } else {
                    is_entry || is_global && entered.contains(name) && !in_grammar.contains(name)
                };
                let is_in_entry = mentions.get(name).is_some_and(|&it| it > usize::from(is_entry));
                let is_in_function = is_global && in_functions.contains(name);
                if !seen.insert(name) || !is_private || is_in_entry || is_in_function {
                    barred.insert(name);
                }
                let is_local = is_entry && !is_static;
                let initial = initial.filter(|_| !is_local);
                found.push(Declared { name, initial, is_local, fits, values: Vec::new() });
            }
        }
        let used = macros.reached_from(actions.iter().copied());
        found.retain(|it| !barred.contains(it.name) && used.contains(it.name));
        Self { variables: found.into_iter().take(MOST_VARIABLES).collect() }
    }

    pub fn find(&self, name: &str) -> Option<Variable> {
        self.variables.iter().find(|(_, it)| it.name == name).map(|(variable, _)| variable)
    }

    /// Notes that a rule sets `variable` to `value`.
    pub fn learn(&mut self, (variable, value): Binding) {
        let Declared { initial, fits, values, .. } = &mut self.variables[variable];
        for value in initial.iter().copied().chain(value) {
            if fits.contains(&value) && !values.contains(&value) && values.len() < MOST_VALUES {
                values.push(value);
            }
        }
    }

    /// `value`, if the rules have been read for it.
    pub fn known(&self, (variable, value): Binding) -> Option<i64> {
        value.filter(|value| self.variables[variable].values.contains(value))
    }
}
