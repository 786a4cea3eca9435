//! Expands groups and repetitions into plain alternatives, and into the helper rules that Lark makes.
//!
//! Invariant: the rules are Lark's own but for the names of helpers. Only then are the LALR states
//! Lark's, and with them its conflicts and the terminals that its lexer looks for.

use std::hash::{Hash, Hasher};
use std::rc::Rc;

use rustc_hash::{FxHashMap, FxHashSet};

use super::instances::Instance;
use super::pattern::Count;
use super::syntax::{Expr, Head, Name};
use crate::diagnostic::{Diagnostic, Fallible, Place};
use crate::limits::Budget;

/// From this count on, a repetition is made of helper rules.
const MOST_SPELLED_OUT: u32 = 50;
/// The most symbols in one of those.
const MOST_FACTORS: u32 = 5;

/// A rule with plain alternatives.
pub(super) struct Expanded {
    pub head: Head,
    pub title: Rc<str>,
    pub is_helper: bool,
    pub alternatives: Vec<Alternative>,
}

#[derive(Clone)]
pub(super) struct Alternative {
    /// `None` is the placeholder for a symbol in `[...]` that is absent.
    pub items: Vec<Option<Name>>,
    pub alias: Option<Rc<str>>,
    pub place: Place,
}

impl Alternative {
    pub fn symbols(&self) -> impl Iterator<Item = &Name> {
        self.items.iter().flatten()
    }
}

/// Two mentions of a symbol are alike.
impl PartialEq for Name {
    fn eq(&self, other: &Self) -> bool {
        self.text == other.text
    }
}

impl Eq for Name {}

impl Hash for Name {
    fn hash<H: Hasher>(&self, state: &mut H) {
        self.text.hash(state);
    }
}

/// An expression without repetitions. Those of equal shape share a helper.
#[derive(Clone, PartialEq, Eq, Hash)]
enum Plain {
    Choice(Vec<Plain>),
    Sequence(Vec<Plain>),
    Item(Option<Name>),
}

impl Plain {
    const NOTHING: Self = Self::Sequence(Vec::new());

    fn size(&self) -> usize {
        match self {
            Self::Choice(all) | Self::Sequence(all) => {
                1 + all.iter().map(Self::size).sum::<usize>()
            }
            Self::Item(_) => 1,
        }
    }

    /// The most children that it gives a tree.
    fn children(&self, keeps_tokens: bool) -> usize {
        let children = |it: &Self| it.children(keeps_tokens);
        match self {
            Self::Choice(all) => all.iter().map(children).max().unwrap_or(0),
            Self::Sequence(all) => all.iter().map(children).sum(),
            Self::Item(Some(name)) if name.is_terminal => {
                usize::from(keeps_tokens || !name.is_filtered)
            }
            Self::Item(name) => {
                usize::from(name.as_ref().is_some_and(|it| !it.text.starts_with('_')))
            }
        }
    }
}

/// What a helper rule stands for.
#[derive(PartialEq, Eq, Hash)]
enum Purpose {
    Several(Plain),
    /// `factor` times the first and `rest` times the second, or any smaller number of the second.
    Counted {
        factor: u32,
        rest: u32,
        parts: [Plain; 2],
        is_bound: bool,
    },
}

pub(super) fn expand(instances: Vec<Instance>, budget: &mut Budget) -> Fallible<Vec<Expanded>> {
    let (mut rules, mut helpers, mut known) = (Vec::new(), Vec::new(), FxHashMap::default());
    for Instance { head, title, body } in instances {
        let mut expander = Expander {
            head: &head,
            place: head.name.place,
            budget,
            helpers: &mut helpers,
            known: &mut known,
        };
        let mut alternatives = Vec::new();
        expander.add_alternatives(&body, None, &mut alternatives)?;
        let alternatives = distinct(alternatives, &head)?;
        rules.push(Expanded { head, title, is_helper: false, alternatives });
    }
    rules.append(&mut helpers);
    Ok(rules)
}

/// Equal alternatives are one, and so are empty ones. Others must differ in their symbols.
fn distinct(alternatives: Vec<Alternative>, head: &Head) -> Fallible<Vec<Alternative>> {
    let (mut firsts, mut kept) = (FxHashMap::default(), Vec::new());
    for alternative in &alternatives {
        let symbols: Vec<_> = alternative.symbols().collect();
        let is_empty = symbols.is_empty();
        let first = *firsts.entry(symbols).or_insert(alternative);
        if std::ptr::eq(first, alternative) {
            kept.push(alternative.clone());
        } else if !is_empty
            && (first.items != alternative.items || first.alias != alternative.alias)
        {
            let symbols: Vec<_> = alternative.symbols().map(|it| &*it.text).collect();
            let message = format!(
                "`{}` can be `{}` in two ways, with different trees",
                head.name.text,
                symbols.join(" ")
            );
            let error = Diagnostic::error(alternative.place, message)
                .with_label(first.place, "the first way");
            return Err(error
                .with_note("optional parts or aliases make alternatives with the same symbols")
                .into());
        }
    }
    Ok(kept)
}

/// The steps from 1 to `count`: each multiplies by its first number and adds its second.
fn factors(mut count: u64) -> Vec<(u32, u32)> {
    let (most, mut steps) = (u64::from(MOST_FACTORS), Vec::new());
    while count > most {
        let factor = (2..=most).rev().find(|factor| factor + count % factor <= most).unwrap_or(2);
        steps.push((factor as u32, (count % factor) as u32));
        count /= factor;
    }
    steps.push((count as u32, 0));
    steps.reverse();
    steps
}

struct Expander<'a> {
    head: &'a Head,
    /// The alternative that is being expanded.
    place: Place,
    budget: &'a mut Budget,
    helpers: &'a mut Vec<Expanded>,
    known: &'a mut FxHashMap<Purpose, Name>,
}

impl Expander<'_> {
    fn spend(&mut self, symbols: usize) -> Fallible<()> {
        self.budget.spend(symbols).map_err(|limit| {
            let note = "as in Lark, each optional part doubles the alternatives; give some of them a rule of their own";
            Diagnostic::exceeded(self.place, limit).with_note(note).into()
        })
    }

    fn add_alternatives(
        &mut self,
        expr: &Expr,
        alias: Option<&Name>,
        all: &mut Vec<Alternative>,
    ) -> Fallible<()> {
        match expr {
            Expr::Choice(choices) => {
                return choices.iter().try_for_each(|it| self.add_alternatives(it, alias, all));
            }
            Expr::Alias(_, name) if self.head.name.text.starts_with('_') => {
                let message =
                    "a rule whose name starts with `_` makes no tree, so it cannot have an alias";
                return Err(Diagnostic::error(name.place, message).into());
            }
            Expr::Alias(inner, name) => return self.add_alternatives(inner, Some(name), all),
            Expr::Sequence(_, place) => self.place = *place,
            _ => {}
        }
        let plain = self.plain(expr)?;
        all.extend(self.alternatives(&plain, alias)?);
        Ok(())
    }

    fn alternatives(&mut self, plain: &Plain, alias: Option<&Name>) -> Fallible<Vec<Alternative>> {
        let (rows, alias) = (self.rows(plain)?, alias.map(|name| &name.text));
        self.spend(rows.len() * Budget::RULE)?;
        Ok(rows
            .into_iter()
            .map(|items| Alternative { items, alias: alias.cloned(), place: self.place })
            .collect())
    }

    /// The different rows of items that `plain` can be. The last choice varies first.
    fn rows(&mut self, plain: &Plain) -> Fallible<Vec<Vec<Option<Name>>>> {
        let mut rows = Vec::new();
        match plain {
            Plain::Item(item) => return Ok(vec![vec![item.clone()]]),
            Plain::Choice(all) => {
                all.iter().try_for_each(|it| self.rows(it).map(|more| rows.extend(more)))?
            }
            Plain::Sequence(all) => {
                rows.push(Vec::new());
                for part in all {
                    rows = self.rows(part).and_then(|ends| self.product(rows, &ends))?;
                }
            }
        }
        Ok(without_repeats(rows))
    }

    fn product(
        &mut self,
        mut starts: Vec<Vec<Option<Name>>>,
        ends: &[Vec<Option<Name>>],
    ) -> Fallible<Vec<Vec<Option<Name>>>> {
        if let [end] = ends {
            self.spend(starts.len().saturating_mul(1 + end.len()))?;
            starts.iter_mut().for_each(|start| start.extend_from_slice(end));
            return Ok(starts);
        }
        let mut rows = Vec::new();
        for (start, end) in starts.iter().flat_map(|start| ends.iter().map(move |end| (start, end)))
        {
            self.spend(1 + start.len() + end.len())?;
            rows.push([&start[..], end].concat());
        }
        Ok(without_repeats(rows))
    }

    fn plain(&mut self, expr: &Expr) -> Fallible<Plain> {
        let mut all = |all: &[Expr]| all.iter().map(|it| self.plain(it)).collect::<Fallible<_>>();
        Ok(match expr {
            Expr::Choice(choices) => Plain::Choice(all(choices)?),
            Expr::Sequence(items, _) => Plain::Sequence(all(items)?),
            Expr::Name(name) => Plain::Item(Some(name.clone())),
            Expr::Maybe(inner) => {
                let inner = self.plain(inner)?;
                let absent =
                    self.copies(&Plain::Item(None), inner.children(self.head.keeps_tokens))?;
                Plain::Choice(vec![inner, Plain::Sequence(absent)])
            }
            Expr::Repeat(inner, count) => match (self.plain(inner)?, *count) {
                (inner, Count::Optional) => Plain::Choice(vec![inner, Plain::NOTHING]),
                (inner, Count::Some) => self.several(inner, "plus")?,
                (inner, Count::Any) => {
                    Plain::Choice(vec![self.several(inner, "star")?, Plain::NOTHING])
                }
                (inner, Count::Exactly(count)) => self.between(&inner, count, count)?,
                (inner, Count::Between(least, most)) => self.between(&inner, least, most)?,
            },
            Expr::Alias(..) | Expr::Template(..) | Expr::Pattern(_) | Expr::Part(_) => {
                unreachable!("aliases are outermost, and an instance has only names")
            }
        })
    }

    fn copies(&mut self, plain: &Plain, count: usize) -> Fallible<Vec<Plain>> {
        self.spend(plain.size().saturating_mul(count))?;
        Ok(vec![plain.clone(); count])
    }

    /// The helper for `purpose`. If it is new, `body` gives its alternatives from its name.
    fn helper(
        &mut self,
        purpose: Purpose,
        kind: &str,
        body: impl FnOnce(&mut Self, Plain) -> Fallible<Vec<Plain>>,
    ) -> Fallible<Plain> {
        if let Some(name) = self.known.get(&purpose) {
            return Ok(Plain::Item(Some(name.clone())));
        }
        let text = format!("__{}_{kind}_{}", self.head.name.text, self.known.len());
        self.spend(text.len())?;
        let name = Name { text: text.into(), place: self.place, ..self.head.name };
        let own = Plain::Item(Some(name.clone()));
        let body = Plain::Choice(body(self, own.clone())?);
        let head = Head { keeps_tokens: self.head.keeps_tokens, ..Head::plain(name.clone()) };
        let alternatives = distinct(self.alternatives(&body, None)?, &head)?;
        self.helpers.push(Expanded {
            head,
            title: name.text.clone(),
            is_helper: true,
            alternatives,
        });
        self.known.insert(purpose, name);
        Ok(own)
    }

    fn several(&mut self, inner: Plain, kind: &str) -> Fallible<Plain> {
        self.helper(Purpose::Several(inner.clone()), kind, |_, own| {
            Ok(vec![inner.clone(), Plain::Sequence(vec![own, inner])])
        })
    }

    fn between(&mut self, unit: &Plain, least: u32, most: u32) -> Fallible<Plain> {
        if most < MOST_SPELLED_OUT {
            let rows =
                (least..=most).map(|count| self.copies(unit, count as usize).map(Plain::Sequence));
            return rows.collect::<Fallible<_>>().map(Plain::Choice);
        }
        let fixed = factors(least.into())
            .into_iter()
            .try_fold(unit.clone(), |block, step| self.counted(step, &block, unit, None))?;
        if least == most {
            return Ok(fixed);
        }
        // `fewer` is any number of units below that of `block`.
        let (mut block, mut fewer) = (unit.clone(), Plain::NOTHING);
        let steps = factors(u64::from(most - least) + 1);
        for (index, &step) in steps.iter().enumerate() {
            fewer = self.counted(step, &block, unit, Some(fewer))?;
            if index + 1 < steps.len() {
                block = self.counted(step, &block, unit, None)?;
            }
        }
        Ok(Plain::Choice(vec![Plain::Sequence(vec![fixed, fewer])]))
    }

    /// `factor` blocks and `rest` units. With `fewer`, any number of units below that.
    fn counted(
        &mut self,
        (factor, rest): (u32, u32),
        block: &Plain,
        unit: &Plain,
        fewer: Option<Plain>,
    ) -> Fallible<Plain> {
        let purpose = Purpose::Counted {
            factor,
            rest,
            parts: [block.clone(), unit.clone()],
            is_bound: fewer.is_some(),
        };
        self.helper(purpose, "repeat", |this, _| {
            let mut row = |blocks: u32, last: &Plain, count: u32| {
                let parts =
                    [this.copies(block, blocks as usize)?, this.copies(last, count as usize)?];
                Ok(Plain::Sequence(parts.concat()))
            };
            let Some(fewer) = fewer else { return row(factor, unit, rest).map(|only| vec![only]) };
            let short = (0..factor).map(|blocks| (blocks, &fewer, 1));
            let long = (0..rest).map(|units| (factor, unit, units));
            short.chain(long).map(|(blocks, last, count)| row(blocks, last, count)).collect()
        })
    }
}

fn without_repeats<T: Eq + Hash>(mut rows: Vec<T>) -> Vec<T> {
    if rows.len() > 1 {
        let mut seen = FxHashSet::default();
        let mut is_new = rows.iter().map(|row| seen.insert(row)).collect::<Vec<_>>().into_iter();
        rows.retain(|_| is_new.next() == Some(true));
    }
    rows
}
