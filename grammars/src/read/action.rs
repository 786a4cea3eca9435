//! Turns actions in the middle of an alternative into the empty rules that Bison makes of them.
//!
//! Invariant: they are numbered through the whole grammar, and named `@n` if some action uses
//! their value and `$@n` otherwise.

use std::collections::HashSet;

use super::Reader;
use super::code::{self, Closer};
use crate::definition::{Alternative, Item, Language, Mention};
use crate::diagnostic::{Fallible, Place};
use crate::limits::Budget;

/// An action among the items of an alternative.
pub(super) struct Action<'t> {
    /// With its braces.
    pub code: &'t str,
    /// Its `[name]`.
    pub name: Option<&'t str>,
    /// How many items and actions come before it.
    pub position: usize,
    pub place: Place,
}

/// How an action names a value.
#[derive(PartialEq, Eq, Hash)]
enum Reference<'t> {
    /// `$$`.
    Own,
    /// `$1`, counted from 1.
    Position(usize),
    Name(&'t str),
}

impl<'t> Reader<'t> {
    /// Returns `items` with a new nonterminal in the place of each action. An action that ends an
    /// alternative is dropped, unless that is inside a group.
    pub(super) fn place_actions(
        &mut self,
        items: Vec<Item>,
        actions: &[Action<'t>],
        in_group: bool,
    ) -> Fallible<Vec<Item>> {
        let mid_rule = match actions {
            [before @ .., last]
                if !in_group && last.position + 1 == items.len() + actions.len() =>
            {
                before
            }
            all => all,
        };
        if mid_rule.is_empty() {
            return Ok(items);
        }
        let language = self.tokens.language;
        let used: HashSet<_> =
            actions.iter().flat_map(|action| references(action.code, language)).collect();
        let (mut items, mut placed) = (items.into_iter(), Vec::new());
        for action in mid_rule {
            placed.extend(items.by_ref().take(action.position - placed.len()));
            let has_value = used.contains(&Reference::Position(action.position + 1))
                || action.name.is_some_and(|name| used.contains(&Reference::Name(name)))
                || references(action.code, language).contains(&Reference::Own);
            placed.push(Item::symbol(self.mid_rule(has_value, action.place)?));
        }
        placed.extend(items);
        Ok(placed)
    }

    fn mid_rule(&mut self, has_value: bool, place: Place) -> Fallible<Mention> {
        self.spend(Budget::RULE)?;
        self.definition.mid_rule_actions += 1;
        let name =
            format!("{}@{}", if has_value { "" } else { "$" }, self.definition.mid_rule_actions);
        let lhs = self.definition.names.identifier(&name, place);
        self.definition.alternatives.push(Alternative::new(lhs, place));
        Ok(lhs)
    }
}

fn references(action: &str, language: Language) -> Vec<Reference<'_>> {
    let mut found = Vec::new();
    code::host_end(action.as_bytes(), 1, language, Closer::Brace, |dollar| {
        found.extend(reference(&action[dollar + 1..]));
    });
    found
}

/// The reference at the start of `text`, which follows a `$`.
fn reference(mut text: &str) -> Option<Reference<'_>> {
    if text.starts_with('<') {
        text = text[text.find(['>', '$'])?..].trim_start_matches('>');
    }
    if text.starts_with('$') {
        return Some(Reference::Own);
    }
    let (text, marks) = text.strip_prefix('[').map_or((text, "_"), |inner| (inner, "_.-"));
    let word = text.split(|c: char| !c.is_ascii_alphanumeric() && !marks.contains(c)).next()?;
    Some(word.parse().map_or(Reference::Name(word), Reference::Position))
}
