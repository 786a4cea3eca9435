//! A forest in the shape that Lark gives it with `ambiguity="explicit"`.
//!
//! Several readings of a rule are the children of an `_ambig`. Where that rule is inlined, or its
//! parent keeps all tokens, the parent is made once for each. A reading through which a rule derives
//! itself is left out.

use std::collections::HashMap;
use std::fmt;
use std::ops::Range;

use cranelift_entity::{EntityRef, EntitySet, PrimaryMap, SecondaryMap, entity_impl};
use lrmix_grammars::model::{LarkRule, RuleId, Slot};
use lrmix_interpreter::{PartId, Step};

use super::node::{ForestNode, Reading};
use super::packed::Forest;
use crate::{Error, ErrorKind, Kind, write_quoted};

const AMBIGUITY: &str = "_ambig";

/// Lark's tree with every reading of a parse, in which one subtree may have several parents.
#[derive(Clone, Debug)]
pub struct Shared<'forest>(Vec<Part<'forest>>);

/// A part of a [`Shared`] tree. There will be no other kinds.
#[derive(Clone, Debug)]
pub enum Part<'forest> {
    /// A `lark.Token`.
    #[non_exhaustive]
    Token {
        /// Its terminal.
        kind: Kind,
        /// Its type.
        name: &'forest str,
        /// Its bytes.
        bytes: &'forest [u8],
        /// Its place in the input.
        span: Range<usize>,
    },
    /// The `None` for a symbol in `[...]` that is absent.
    Placeholder,
    /// A `lark.Tree`.
    #[non_exhaustive]
    Branch {
        /// Its `data`: `_ambig`, or the name of its alias, its template or its rule.
        name: &'forest str,
        /// The indices of its children among the parts.
        children: Vec<usize>,
        /// The bytes that `propagate_positions` gives it, if any.
        span: Option<Range<usize>>,
    },
}

#[derive(Clone, Copy, PartialEq, Eq)]
struct ValueId(u32);
entity_impl!(ValueId, "value");

/// What a symbol has come to.
struct Value<'forest> {
    content: Content<'forest>,
    span: Option<Range<usize>>,
    /// Its span with the filtered tokens of the rules that have given way to it.
    container: Option<Range<usize>>,
}

enum Content<'forest> {
    Token(ForestNode<'forest>),
    Placeholder,
    /// The children of an inlined rule are only copied at the end, so long lists take linear time.
    Tree {
        name: &'forest str,
        children: Vec<Child>,
        count: usize,
    },
    Ambiguity(Vec<ValueId>),
}

#[derive(Clone, Copy)]
enum Child {
    Itself(ValueId),
    Inlined(ValueId),
}

/// What tells Lark's nodes apart: the symbol, the end of the token before it, its own end, and the
/// number of its tokens if some are empty. The forest has a node for each state in which it may come.
type Key = (Kind, usize, usize, usize);

/// How far a rule has been shaped.
#[derive(Clone, Copy)]
enum Progress {
    Open,
    Done(ValueId),
}

/// A rule whose readings are being shaped.
struct Open<'forest, I> {
    key: Key,
    readings: I,
    /// The reading that is under way, and the values of its first symbols.
    current: Option<Reading<'forest>>,
    symbols: Vec<ValueId>,
    results: Vec<ValueId>,
}

struct Shaper<'forest> {
    forest: &'forest Forest<'forest>,
    rules: &'forest PrimaryMap<RuleId, LarkRule>,
    values: PrimaryMap<ValueId, Value<'forest>>,
    /// The places of the tokens with text, in order, if an indenter's tokens borrow them.
    lenders: Vec<Range<usize>>,
    /// The bytes that it may still take, and those that it could at first.
    room: usize,
    memory: usize,
}

impl Forest<'_> {
    /// The tree that Lark makes of the same parse with `ambiguity="explicit"`. It fails unless the
    /// grammar is [Lark's](crate::lark), or if the tree would pass the limit on memory.
    pub fn lark(&self) -> Result<Shared<'_>, Error> {
        let Some(rules) = &self.grammar().lark else {
            return Err(Error::new(ErrorKind::Usage, "only a Lark grammar has Lark's trees"));
        };
        let is_token =
            |&part: &PartId| matches!(self.packed.readings(part)[0].step, Step::Shift(_));
        let parts = self.packed.parts().take_while(|_| self.grammar().lexer.indentation.is_some());
        let spans = parts.filter(is_token).map(|part| self.spans[part].clone());
        let mut lenders = Vec::from_iter(spans.filter(|span| !span.is_empty()));
        lenders.sort_by_key(|span| span.end);
        let memory = self.spares.language.options.limits.memory_for(self.bytes.len());
        let values = PrimaryMap::new();
        let mut shaper = Shaper { forest: self, rules, values, lenders, room: memory, memory };
        let root = shaper.shape()?;
        shaper.finish(root)
    }
}

impl<'forest> Shaper<'forest> {
    fn spend(&mut self, bytes: usize) -> Result<(), Error> {
        let left = self.room.checked_sub(bytes);
        self.room = left.ok_or_else(|| Error::limit("memory", self.memory))?;
        Ok(())
    }

    fn add(&mut self, content: Content<'forest>, span: Option<Range<usize>>) -> ValueId {
        self.values.push(Value { content, container: span.clone(), span })
    }

    /// Walks the forest, and gives the value of its root.
    fn shape(&mut self) -> Result<ValueId, Error> {
        let (forest, counts) = (self.forest, self.forest.grammar().lexer.indentation.is_some());
        let key = |node: ForestNode<'_>| {
            (
                node.kind(),
                node.after,
                node.span().end,
                usize::from(counts) * forest.lengths[node.part],
            )
        };
        let enter = |node: ForestNode<'forest>| {
            let mut readings = node.readings();
            let (current, symbols, results) = (readings.next(), Vec::new(), Vec::new());
            Open { key: key(node), readings, current, symbols, results }
        };
        let (mut path, mut top) = (Vec::new(), enter(forest.root()));
        let mut known = HashMap::from([(top.key, Progress::Open)]);
        let mut tokens = SecondaryMap::<_, Option<_>>::new();
        loop {
            let mut is_dropped = false;
            match top.current.as_ref().map(|it| (it, it.symbols.get(top.symbols.len()))) {
                Some((_, Some(&next))) if next.is_token() => {
                    let add = || self.add(Content::Token(next), Some(self.place(next)));
                    top.symbols.push(*tokens[next.part].get_or_insert_with(add));
                }
                Some((_, Some(&next))) => match known.get(&key(next)) {
                    Some(&Progress::Done(value)) => top.symbols.push(value),
                    Some(Progress::Open) => is_dropped = true,
                    None => {
                        known.insert(key(next), Progress::Open);
                        path.push(std::mem::replace(&mut top, enter(next)));
                    }
                },
                Some((reading, None)) => {
                    self.apply_to_all(reading, &top.symbols, &mut top.results)?;
                    is_dropped = true;
                }
                None => {
                    let value = match std::mem::take(&mut top.results)[..] {
                        [] => None,
                        [only] => Some(only),
                        ref several => Some(self.ambiguity(several)),
                    };
                    match value {
                        Some(value) => known.insert(top.key, Progress::Done(value)),
                        None => known.remove(&top.key),
                    };
                    let Some(parent) = path.pop() else {
                        return value.ok_or_else(crate::run::Written::malformed);
                    };
                    (top, is_dropped) = (parent, value.is_none());
                }
            }
            if is_dropped {
                self.spend(size_of::<Value<'_>>())?;
                top.current = top.readings.next();
                top.symbols.clear();
            }
        }
    }

    /// The place of `token`, or that of the token before it if an indenter has made it.
    fn place(&self, token: ForestNode<'_>) -> Range<usize> {
        let span = token.span();
        let before = &self.lenders[..self.lenders.partition_point(|it| it.end <= span.start)];
        before.last().filter(|_| span.is_empty()).cloned().unwrap_or(span)
    }

    /// The readings in `value`, which is itself unless it is an `_ambig`.
    fn readings<'a>(&'a self, value: &'a ValueId) -> &'a [ValueId] {
        match &self.values[*value].content {
            Content::Ambiguity(readings) => readings,
            _ => std::slice::from_ref(value),
        }
    }

    fn ambiguity(&mut self, values: &[ValueId]) -> ValueId {
        let readings = values.iter().flat_map(|it| self.readings(it)).copied().collect();
        self.add(Content::Ambiguity(readings), None)
    }

    /// Adds the value of `reading` to `results`, once for each choice among those of its `symbols`
    /// whose ambiguity moves up.
    fn apply_to_all(
        &mut self,
        reading: &Reading<'forest>,
        symbols: &[ValueId],
        results: &mut Vec<ValueId>,
    ) -> Result<(), Error> {
        let rule = &self.rules[reading.rule];
        let moves_up = |&index: &usize| {
            matches!(self.values[symbols[index]].content, Content::Ambiguity(_))
                && (rule.keeps_tokens || is_inlined(reading.symbols[index]))
        };
        // For each such symbol, its position and the index of its reading. They count like an odometer.
        let mut choices = Vec::from_iter((0..symbols.len()).filter(moves_up).map(|it| (it, 0)));
        let mut chosen = symbols.to_vec();
        loop {
            choices.iter().for_each(|&(at, index)| chosen[at] = self.readings(&symbols[at])[index]);
            let result = self.apply(rule, reading, &chosen);
            let size = rule.slots.len() + self.readings(&result).len();
            self.spend(size_of::<Value<'_>>() + size_of::<Child>() * size)?;
            results.push(result);
            let has_more =
                |&(at, index): &(usize, _)| index + 1 < self.readings(&symbols[at]).len();
            let Some(last) = choices.iter().rposition(has_more) else { return Ok(()) };
            choices[last].1 += 1;
            choices[last + 1..].iter_mut().for_each(|choice| choice.1 = 0);
        }
    }

    /// The value of `reading` if its symbols have the values `chosen`.
    fn apply(
        &mut self,
        rule: &'forest LarkRule,
        reading: &Reading<'forest>,
        chosen: &[ValueId],
    ) -> ValueId {
        let mut symbols = reading.symbols.iter().zip(chosen);
        let mut children = Vec::with_capacity(rule.slots.len());
        for &slot in &rule.slots {
            if slot == Slot::Placeholder {
                children.push(Child::Itself(self.add(Content::Placeholder, None)));
            } else if let Some((&node, &value)) = symbols.next().filter(|_| slot == Slot::Kept) {
                children.push(if is_inlined(node) {
                    Child::Inlined(value)
                } else {
                    Child::Itself(value)
                });
            }
        }
        let count = children.iter().map(|&it| self.count(it)).fold(0, usize::saturating_add);
        let mut places = chosen.iter().filter_map(|&it| self.values[it].container.clone());
        let span = places.next().map(|it| it.start..places.next_back().map_or(it.end, |it| it.end));
        if !rule.gives_way || count != 1 {
            return self.add(Content::Tree { name: &rule.title, children, count }, span);
        }
        let mut only = Vec::new();
        self.flatten(&children, &mut only);
        let value = &mut self.values[only[0]];
        if span.is_some() && matches!(value.content, Content::Tree { .. } | Content::Ambiguity(_)) {
            value.span = value.span.take().or(span.clone());
            value.container = span;
        }
        only[0]
    }

    /// The children that `child` adds to its parent.
    fn count(&self, child: Child) -> usize {
        match child {
            Child::Inlined(value)
                if let Content::Tree { count, .. } = self.values[value].content =>
            {
                count
            }
            _ => 1,
        }
    }

    /// Appends `children` to `flat`, with those of inlined rules in their places.
    fn flatten(&self, children: &[Child], flat: &mut Vec<ValueId>) {
        let mut pending = Vec::from_iter(children.iter().rev().copied());
        while let Some(child @ (Child::Itself(value) | Child::Inlined(value))) = pending.pop() {
            match (child, &self.values[value].content) {
                (Child::Inlined(_), Content::Tree { count: 0, .. }) => {}
                (Child::Inlined(_), Content::Tree { children, .. }) => {
                    pending.extend(children.iter().rev());
                }
                _ => flat.push(value),
            }
        }
    }

    /// The values that `root` reaches. Each was made after its children.
    fn finish(mut self, root: ValueId) -> Result<Shared<'forest>, Error> {
        let (mut reached, mut wanted) = (Vec::new(), EntitySet::new());
        wanted.insert(root);
        for id in (0..=root.index()).rev().map(ValueId::new) {
            if wanted.contains(id) {
                let mut flat = Vec::new();
                self.spend(self.count(Child::Inlined(id)).saturating_mul(2 * size_of::<usize>()))?;
                match &self.values[id].content {
                    Content::Tree { children, .. } => self.flatten(children, &mut flat),
                    Content::Ambiguity(readings) => flat.extend(readings),
                    Content::Token(_) | Content::Placeholder => {}
                }
                wanted.extend(flat.iter().copied());
                reached.push((id, flat));
            }
        }
        let mut indices = SecondaryMap::new();
        let parts = reached.into_iter().rev().enumerate().map(|(index, (id, flat))| {
            indices[id] = index;
            let (children, span) =
                (flat.iter().map(|&it| indices[it]).collect(), self.values[id].span.clone());
            match self.values[id].content {
                Content::Token(node) => {
                    let (kind, name, bytes) = (node.kind(), node.name(), node.bytes());
                    Part::Token { kind, name, bytes, span: span.unwrap_or_default() }
                }
                Content::Placeholder => Part::Placeholder,
                Content::Tree { name, .. } => Part::Branch { name, children, span },
                Content::Ambiguity(_) => Part::Branch { name: AMBIGUITY, children, span },
            }
        });
        Ok(Shared(parts.collect()))
    }
}

fn is_inlined(node: ForestNode<'_>) -> bool {
    !node.is_token() && node.name().starts_with('_')
}

impl<'forest> Shared<'forest> {
    /// Its parts, each after its children. The last is the root.
    pub fn parts(&self) -> &[Part<'forest>] {
        &self.0
    }

    /// Its parts, each before its children and with the number of its ancestors. One that is shared
    /// comes once for each way to it.
    pub fn outline(&self) -> impl Iterator<Item = (usize, &Part<'forest>)> {
        let mut pending = Vec::from_iter(self.0.last().map(|root| (0, root)));
        std::iter::from_fn(move || {
            let (depth, part) = pending.pop()?;
            if let Part::Branch { children, .. } = part {
                pending.extend(children.iter().rev().map(|&child| (depth + 1, &self.0[child])));
            }
            Some((depth, part))
        })
    }
}

/// `TYPE:"text"`, `None`, or the name of a tree.
impl fmt::Display for Part<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Token { name, bytes, .. } => {
                write!(f, "{name}:").and_then(|()| write_quoted(f, bytes))
            }
            Self::Placeholder => f.write_str("None"),
            Self::Branch { name, .. } => f.write_str(name),
        }
    }
}
