//! CPCT+: the search for the cheapest insertions and deletions after which parsing goes on.
//!
//! Each edit costs 1, and tokens may be shifted between edits. A sequence is a candidate once three
//! tokens are shifted in a row; of the cheapest candidates, the one that parses furthest wins.
//!
//! One thing differs from the paper. If that winner runs into another error, it needs at least one
//! more edit there. So candidates with one more edit are tried too, and one that gets past the
//! second error is taken: it costs no more in all, and it saves a report.

use std::cmp::Reverse;

use cranelift_entity::{EntitySet, PrimaryMap, SecondaryMap, entity_impl};
use lrmix_grammars::limits::LimitExceeded;
use lrmix_grammars::lr::input_terminals;
use lrmix_grammars::model::{Grammar, Symbol, Terminal};
use rustc_hash::FxHashSet;

use super::branch::{Branch, Trial};
use super::input::{Cursor, Input};
use super::ranking::{Runner, race};

/// The shifts in a row that end a repair.
pub(super) const SHIFTS_TO_SUCCEED: usize = 3;

/// How unlikely an edit is to be what the author meant. It only breaks ties.
mod doubt {
    pub const INSERT: u32 = 2;
    pub const DELETE: u32 = 4;
    /// A terminal that is a whole rule is an operand or the like, which would have to be invented.
    pub const INSERT_OPERAND: u32 = 6;
    /// Unrecognised text most likely stood for a token, so its neighbours are right.
    pub const DELETE_AFTER_DAMAGE: u32 = 8;
    pub const AVOIDED: u32 = 1000;
    /// Edits are better together than apart.
    pub const SHIFT: u32 = 1;
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Step {
    Insert(Terminal),
    Delete,
    Shift,
}

/// The terminals that a repair may insert, with their doubt. Those in most use come first.
pub(super) struct Insertions(Vec<(Terminal, u32)>);

impl Insertions {
    pub fn new(grammar: &Grammar) -> Self {
        let (mut uses, mut operands) = (SecondaryMap::<_, usize>::new(), EntitySet::new());
        for rule in grammar.rules.values() {
            for &symbol in &rule.rhs {
                if let Symbol::Terminal(terminal) = symbol {
                    uses[terminal] += 1;
                    if rule.rhs.len() == 1 {
                        operands.insert(terminal);
                    }
                }
            }
        }
        let mut terminals = input_terminals(grammar);
        terminals.retain(|&terminal| terminal != Terminal::END && uses[terminal] > 0);
        terminals.sort_by_key(|&terminal| Reverse(uses[terminal]));
        let doubt = |terminal| match operands.contains(terminal) {
            _ if grammar.terminals[terminal].avoid_insert => doubt::AVOIDED,
            true => doubt::INSERT_OPERAND,
            false => doubt::INSERT,
        };
        // A keyword fits wherever a name that it can stand for does, and there the name is meant.
        let with_names = |terminal| {
            let names = grammar.terminals[terminal].names.iter();
            names.map(|&name| doubt(name) + 1).fold(doubt(terminal), u32::max)
        };
        Self(terminals.into_iter().map(|terminal| (terminal, with_names(terminal))).collect())
    }
}

/// A sequence of steps, stored as its last one and the sequence before that.
#[derive(Clone, Copy, PartialEq, Eq)]
struct PathId(u32);
entity_impl!(PathId);

/// All that decides how a search can go on from a node.
#[derive(Clone, PartialEq, Eq, Hash)]
struct Configuration {
    branch: Branch,
    /// The place after the pieces that are shifted or deleted.
    position: Cursor,
    /// Inserting after a deletion gives what inserting before it does, so it is not tried.
    has_just_deleted: bool,
}

#[derive(Clone)]
struct Node {
    at: Configuration,
    path: Option<PathId>,
    doubt: u32,
}

struct Search<'a, 'b> {
    trial: Trial<'a>,
    input: &'a mut Input<'b>,
    insertions: &'a Insertions,
    deletion_doubt: u32,
    paths: PrimaryMap<PathId, (Option<PathId>, Step)>,
    seen: FxHashSet<Configuration>,
}

/// The best steps from `start`, up to the last edit, if any are found within the trial's budget.
/// `follows_damage` says that unrecognised text has just been skipped.
pub(super) fn search<'a>(
    trial: Trial<'a>,
    start: Branch,
    input: &'a mut Input<'_>,
    insertions: &'a Insertions,
    follows_damage: bool,
) -> Result<Option<Vec<Step>>, LimitExceeded> {
    let (paths, seen) = Default::default();
    let deletion_doubt = if follows_damage { doubt::DELETE_AFTER_DAMAGE } else { doubt::DELETE };
    let mut search = Search { trial, input, insertions, deletion_doubt, paths, seen };
    let at = Configuration { branch: start, position: Cursor::default(), has_just_deleted: false };
    let mut level = vec![Node { at, path: None, doubt: 0 }];
    // The cheapest repair, with the position of the error that it runs into.
    let mut cheapest: Option<(Option<PathId>, usize)> = None;
    while !level.is_empty() {
        let (candidates, open) = search.shift_all(level)?;
        let runners = candidates.iter().map(|Node { at, .. }| Runner::new(&at.branch, at.position));
        let beyond = cheapest.map_or(0, |(_, error)| error + SHIFTS_TO_SUCCEED);
        let winner = race(search.trial, runners, search.input, beyond)?;
        match (winner.map(|(index, error)| (candidates[index].path, error)), cheapest) {
            (Some((path, error)), _) if error.is_none() => return Ok(Some(search.steps(path))),
            (Some((path, Some(error))), Some(_)) if error >= beyond => {
                return Ok(Some(search.steps(path)));
            }
            (_, Some(_)) => break,
            (Some((path, Some(error))), None) => cheapest = Some((path, error)),
            _ => {}
        }
        level = search.edit_all(&open)?;
    }
    Ok(cheapest.map(|(path, _)| search.steps(path)))
}

impl Search<'_, '_> {
    /// Lets the nodes of one cost shift. Returns the candidates among them, the least doubtful
    /// first, and every node on the way of the others.
    fn shift_all(&mut self, mut level: Vec<Node>) -> Result<(Vec<Node>, Vec<Node>), LimitExceeded> {
        level.sort_by_key(|node| node.doubt);
        let (mut candidates, mut open) = (Vec::new(), Vec::new());
        for node in level {
            if self.trial.budget.is_spent() {
                break;
            }
            if !self.seen.insert(node.at.clone()) {
                continue;
            }
            let mut way = vec![node];
            if self.shift_on(&mut way)? {
                candidates.push(way.swap_remove(0));
            } else {
                open.append(&mut way);
            }
        }
        Ok((candidates, open))
    }

    /// Extends `way` by a node for each shift. Returns whether there are enough of them.
    fn shift_on(&mut self, way: &mut Vec<Node>) -> Result<bool, LimitExceeded> {
        loop {
            let last = &way[way.len() - 1];
            // Unrecognised text is an error of its own, beyond which there is no telling.
            let (Some(terminal), after) =
                self.trial.peek(&last.at.branch, self.input, last.at.position)?
            else {
                return Ok(true);
            };
            let Some(branch) = self.trial.fork(&last.at.branch, terminal)? else {
                return Ok(false);
            };
            if terminal == Terminal::END || way.len() == SHIFTS_TO_SUCCEED {
                return Ok(true);
            }
            let next = self.child(last, Step::Shift, (branch, after), doubt::SHIFT);
            way.push(next);
        }
    }

    /// Every node that is one edit on from one of `nodes`.
    fn edit_all(&mut self, nodes: &[Node]) -> Result<Vec<Node>, LimitExceeded> {
        let mut level = Vec::new();
        for node in nodes {
            if self.trial.budget.is_spent() {
                break;
            }
            let (next, after) = self.trial.peek(&node.at.branch, self.input, node.at.position)?;
            if next != Some(Terminal::END) {
                level.push(self.child(
                    node,
                    Step::Delete,
                    (node.at.branch.clone(), after),
                    self.deletion_doubt,
                ));
            }
            if node.at.has_just_deleted {
                continue;
            }
            for &(terminal, doubt) in &self.insertions.0 {
                if self.trial.budget.is_spent() {
                    break;
                }
                if let Some(branch) = self.trial.fork(&node.at.branch, terminal)? {
                    level.push(self.child(
                        node,
                        Step::Insert(terminal),
                        (branch, node.at.position),
                        doubt,
                    ));
                }
            }
        }
        Ok(level)
    }

    fn child(
        &mut self,
        parent: &Node,
        step: Step,
        (branch, position): (Branch, Cursor),
        doubt: u32,
    ) -> Node {
        Node {
            at: Configuration { branch, position, has_just_deleted: step == Step::Delete },
            path: Some(self.paths.push((parent.path, step))),
            doubt: parent.doubt.saturating_add(doubt),
        }
    }

    fn steps(&self, path: Option<PathId>) -> Vec<Step> {
        let paths = std::iter::successors(path, |&path| self.paths[path].0);
        let mut steps: Vec<_> = paths.map(|path| self.paths[path].1).collect();
        steps.reverse();
        steps
    }
}
