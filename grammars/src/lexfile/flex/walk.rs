//! Follows every path through the statements of an action, without running it.
//!
//! Invariant: a path knows only what the action itself has computed from constants and from the
//! [`Facts`] of the match. A test of anything else goes both ways.

use super::code::Code;
use super::declaration::declarations;
use super::memory::{Binding, Variable};
use super::syntax::{Loop, Statement, Words};
use super::value::{Asked, Facts, Value};
use crate::diagnostic::{Diagnostic, Place};
use crate::lexfile::builder::Builder;
use crate::model::{Cut, ModeChange};

/// Paths at one point. Beyond half as many, they forget their variables so that more are equal.
const MOST_PATHS: usize = 48;
/// Different paths that start a round of one loop.
const MOST_ROUNDS: usize = 256;
/// Statements, expressions and calls around one point.
const DEEPEST: usize = 160;

/// Why a walk has no result.
pub(super) enum Stop {
    /// The code cannot be followed, for this reason.
    Unfollowed(String),
    Limit(Box<Diagnostic>),
}

impl From<Box<Diagnostic>> for Stop {
    fn from(limit: Box<Diagnostic>) -> Self {
        Self::Limit(limit)
    }
}

pub(super) type Walked<T> = Result<T, Stop>;

pub(super) fn refuse<T>(reason: impl Into<String>) -> Walked<T> {
    Err(Stop::Unfollowed(reason.into()))
}

/// What a path has done to the scanner.
#[derive(Clone, Default, PartialEq, Eq)]
pub(super) struct Steering {
    /// In the form that [`Extras::earlier_changes`](crate::model::Extras) asks for.
    pub changes: Vec<ModeChange>,
    pub cut: Option<Cut>,
    pub line_start: Option<bool>,
    pub joins: bool,
}

impl Steering {
    pub fn change(&mut self, change: ModeChange) {
        use ModeChange::{Begin, Pop, Push};
        let last = self.changes.pop();
        match (last, change) {
            (Some(Push(_)), Pop) => {}
            (Some(Begin(_)), Begin(_) | Pop) => self.changes.push(change),
            (Some(Push(_)), Begin(mode)) => self.changes.push(Push(mode)),
            (Some(Pop), Push(mode)) => self.changes.push(Begin(mode)),
            _ => self.changes.extend(last.into_iter().chain([change])),
        }
    }
}

/// A call that reports an error and then returns.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) struct Report<'a> {
    pub name: &'a str,
    /// Whether only its name says so.
    pub is_guessed: bool,
}

/// What a path may have written to. Each includes those before it.
#[derive(Clone, Copy, Default, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Spoiled {
    #[default]
    Nothing,
    /// The bytes of the match, but for the first.
    Tail,
    Bytes,
    /// `yytext` or `yyleng` themselves.
    Match,
}

#[derive(Clone, Default, PartialEq, Eq)]
pub(super) struct Path<'a> {
    pub steering: Steering,
    pub report: Option<Report<'a>>,
    pub variables: Vec<(&'a str, Value<'a>)>,
    pub spoiled: Spoiled,
    /// What `yyless` has left of `yytext`, which `unput` does not shorten.
    pub text_cut: Option<Cut>,
    /// Whether the buffer of the input has been popped.
    pub lacks_buffer: bool,
    /// What it has put in the scanner's memory, in the order of the variables.
    pub sets: Vec<Binding>,
    /// The bytes that it has had from `input()`.
    pub read: usize,
}

/// A call, by the address of its words, and the variables of the caller.
pub(super) type Frame<'a> = (*const &'a str, Vec<(&'a str, Value<'a>)>);

/// All that the future of a path depends on while it waits in `input()`.
pub(super) type Pause<'a> = (Vec<Frame<'a>>, Path<'a>);

impl<'a> Path<'a> {
    pub fn set(&mut self, name: &'a str, value: Value<'a>) {
        if matches!(name, "yytext" | "yyleng") {
            self.spoiled = Spoiled::Match;
        }
        self.variables.retain(|variable| variable.0 != name);
        if value != Value::Unknown {
            self.variables.push((name, value));
        }
    }

    /// Notes that no variable holds the byte that was read last.
    pub fn age(&mut self) {
        for (_, value) in &mut self.variables {
            if let Value::Other { is_last } = value {
                *is_last = false;
            }
        }
    }
}

/// Paths, each with the value that it has come to.
pub(super) type Results<'a> = Vec<(Path<'a>, Value<'a>)>;

/// The paths that have left the statements before their end.
#[derive(Default)]
pub(super) struct Exits<'a> {
    pub broken: Vec<Path<'a>>,
    pub continued: Vec<Path<'a>>,
    pub returned: Results<'a>,
}

/// What a walk has noticed beside its paths.
#[derive(Default)]
pub(super) struct Findings<'a> {
    pub asked: Asked,
    /// A call or a `throw` from which some path does not come back.
    pub fatal: Option<&'a str>,
    /// A word that suggests a token leaves by another way than `return`.
    pub passed_token: Option<&'a str>,
    /// A statement that seems to be a macro from a header.
    pub foreign_macro: Option<&'a str>,
    /// What some statement prints or counts an error with.
    pub complaint: Option<&'a str>,
    /// The variables whose address has been taken.
    pub pointed_at: Words<'a>,
    pub has_other_code: bool,
    pub reads_text: bool,
    /// The paths that want more than the script has.
    pub pauses: Vec<Pause<'a>>,
    /// What some path puts in the scanner's memory.
    pub written: Vec<Binding>,
    /// The words that were looked at.
    pub work: usize,
}

pub(super) struct Walk<'a, 'b, 'c> {
    pub code: &'b Code<'a>,
    pub builder: &'b mut Builder<'c>,
    pub facts: &'b Facts<'b>,
    pub place: Place,
    pub found: Findings<'a>,
    /// The functions that are being followed.
    pub calls: Words<'a>,
    /// Where each of them was called.
    pub frames: Vec<Frame<'a>>,
    /// The variables that have been assigned to, since a caller may share them.
    pub assigned: Words<'a>,
    pub depth: usize,
}

/// `items` without those that are equal to an earlier one.
pub(super) fn merged<'a, T: PartialEq>(
    items: Vec<T>,
    path: fn(&mut T) -> &mut Path<'a>,
) -> Walked<Vec<T>> {
    let (is_crowded, mut kept) = (items.len() > MOST_PATHS / 2, Vec::new());
    for mut item in items {
        if is_crowded {
            path(&mut item).variables.clear();
        }
        if !kept.contains(&item) {
            kept.push(item);
        }
        if kept.len() > MOST_PATHS {
            return refuse("it has too many paths");
        }
    }
    Ok(kept)
}

impl<'a> Walk<'a, '_, '_> {
    /// Runs `inner` one level deeper, and pays for `work`.
    pub fn nested<T>(
        &mut self,
        work: usize,
        inner: impl FnOnce(&mut Self) -> Walked<T>,
    ) -> Walked<T> {
        if self.depth == DEEPEST {
            return refuse("it is nested too deeply");
        }
        self.found.work += work;
        self.builder.charge(work.div_ceil(8), self.place)?;
        self.depth += 1;
        let result = inner(self);
        self.depth -= 1;
        result
    }

    /// The part of the scanner's memory that `name` stands for here. No function can see one.
    pub fn remembered(&self, name: &str) -> Option<Variable> {
        self.code.memory.find(name).filter(|_| self.calls.is_empty())
    }

    /// Gives the variable `name` its `value` on `path`.
    pub fn set(&mut self, path: &mut Path<'a>, name: &'a str, value: Value<'a>) {
        let Some(variable) = self.remembered(name) else { return path.set(name, value) };
        let binding = (variable, self.integer(&value));
        self.found.written.push(binding);
        match path.sets.binary_search_by_key(&variable, |it| it.0) {
            Ok(at) => path.sets[at] = binding,
            Err(at) => path.sets.insert(at, binding),
        }
    }

    /// The paths that reach the end of `statement`, if `paths` reach its start.
    pub fn statement(
        &mut self,
        statement: &Statement<'a>,
        paths: Vec<Path<'a>>,
        exits: &mut Exits<'a>,
    ) -> Walked<Vec<Path<'a>>> {
        if paths.is_empty() {
            return Ok(paths);
        }
        merged(self.nested(1, |walk| walk.by_kind(statement, paths, exits))?, |path| path)
    }

    fn by_kind(
        &mut self,
        statement: &Statement<'a>,
        mut paths: Vec<Path<'a>>,
        exits: &mut Exits<'a>,
    ) -> Walked<Vec<Path<'a>>> {
        match statement {
            Statement::Block(all) => {
                let left = (exits.broken.len(), exits.continued.len());
                paths =
                    all.iter().try_fold(paths, |paths, one| self.statement(one, paths, exits))?;
                // A variable of the block may have hidden another, whose value is lost by now.
                for one in all {
                    let Statement::Expression(words) = one else { continue };
                    for declared in declarations(words) {
                        let jumped =
                            exits.broken[left.0..].iter_mut().chain(&mut exits.continued[left.1..]);
                        for path in paths.iter_mut().chain(jumped) {
                            path.variables.retain(|variable| variable.0 != declared.name);
                        }
                    }
                }
            }
            Statement::If(branches, otherwise) => {
                let mut done = Vec::new();
                for (condition, branch) in branches {
                    let yes;
                    [yes, paths] = self.test(condition, paths)?;
                    done.extend(self.statement(branch, yes, exits)?);
                }
                done.extend(self.statement(otherwise, paths, exits)?);
                return Ok(done);
            }
            Statement::Loop(repeated) => return self.repeat(repeated, paths, exits),
            Statement::Switch(value, body) => return self.switch(value, body, paths, exits),
            Statement::Label(_) => {}
            Statement::Break => exits.broken.append(&mut paths),
            Statement::Continue => exits.continued.append(&mut paths),
            Statement::Return(words) => {
                for (mut path, mut value) in self.values(words, std::mem::take(&mut paths))? {
                    if value == Value::Unknown && self.calls.is_empty() {
                        let report = self.guessed_report(words);
                        path.report = path.report.or(report);
                        value = report.map_or_else(|| self.shown(words), |_| Value::Int(0));
                    }
                    exits.returned.push((path, value));
                }
            }
            Statement::Expression(words) => return self.effects(words, paths),
        }
        Ok(paths)
    }

    /// Stands for `words` in the message that says that they name no token.
    fn shown(&self, words: &[&'a str]) -> Value<'a> {
        const SHOWN: usize = 12;
        let more = if words.len() > SHOWN { "..." } else { "" };
        Value::Computed(format!("{}{more}", words[..words.len().min(SHOWN)].concat()).into())
    }

    /// The paths on which `condition` may hold, and those on which it may not.
    pub fn test(
        &mut self,
        condition: &[&'a str],
        paths: Vec<Path<'a>>,
    ) -> Walked<[Vec<Path<'a>>; 2]> {
        let [mut yes, mut no] = [Vec::new(), Vec::new()];
        for (path, value) in self.values(condition, paths)? {
            match self.combine(&value, "!=", &Value::Int(0)) {
                Value::Int(0) => no.push(path),
                Value::Int(_) => yes.push(path),
                _ => {
                    self.found.has_other_code = true;
                    yes.push(path.clone());
                    no.push(path);
                }
            }
        }
        Ok([yes, no])
    }

    /// One round stands for all, since what the loop changes is forgotten first. Only a round that
    /// calls `input()` is taken by itself, and the script bounds those.
    fn repeat(
        &mut self,
        repeated: &Loop<'a>,
        paths: Vec<Path<'a>>,
        exits: &mut Exits<'a>,
    ) -> Walked<Vec<Path<'a>>> {
        let Loop { setup, condition, step, body, is_do, changed } = repeated;
        let mut paths = self.effects(setup, paths)?;
        if self.gives_all_back(repeated, &paths) {
            paths.iter_mut().for_each(|path| path.steering.cut = Some(Cut::First(0)));
            return Ok(paths);
        }
        let runs_once = *is_do && matches!(condition[..], ["0" | "false"]);
        let (mut inner, mut done) = (Exits::default(), Vec::new());
        let is_exact = runs_once || self.facts.script.is_some();
        let mut waiting: Vec<_> = paths.into_iter().map(|path| (path, is_exact)).collect();
        let mut seen = Vec::new();
        while let Some((mut path, is_exact)) = waiting.pop() {
            for name in changed.iter().filter(|_| !is_exact) {
                self.set(&mut path, name, Value::Unknown);
            }
            let start = (path.clone(), is_exact);
            if seen.contains(&start) {
                continue;
            } else if seen.len() == MOST_ROUNDS {
                return refuse("it has too many paths");
            }
            let [entering, skipping] =
                if *is_do { [vec![path], Vec::new()] } else { self.test(condition, vec![path])? };
            let mut round = self.statement(body, entering, &mut inner)?;
            round.append(&mut inner.continued);
            let round = self.effects(step, round)?;
            let [again, leaving] =
                if *is_do { self.test(condition, round)? } else { [round, Vec::new()] };
            for path in again {
                let has_read = path.read > start.0.read;
                if !has_read && path.steering != start.0.steering {
                    return refuse("a loop steers the scanner");
                }
                waiting.push((path, has_read));
            }
            seen.push(start);
            done.extend(skipping.into_iter().chain(leaving));
        }
        exits.returned.append(&mut inner.returned);
        done.append(&mut inner.broken);
        Ok(done)
    }

    /// Whether this is `for (i = yyleng - 1; i >= 0; --i) unput(copy[i]);`, from flex's manual.
    fn gives_all_back(&self, repeated: &Loop<'a>, paths: &[Path<'a>]) -> bool {
        let body = match &repeated.body {
            Statement::Block(all) if all.len() == 1 => &all[0],
            body => body,
        };
        let Statement::Expression(call) = body else { return false };
        let ["unput", "(", text, "[", index, "]", ")"] = call[..] else { return false };
        let starts_at_last = |path: &Path<'a>| {
            path.variables.contains(&(index, Value::Length(-1)))
                && (text == "yytext" || path.variables.contains(&(text, Value::Text)))
        };
        paths.iter().all(starts_at_last)
            && repeated.condition == [index, ">=", "0"]
            && (repeated.step == [index, "--"] || repeated.step == ["--", index])
    }

    fn switch(
        &mut self,
        value: &[&'a str],
        body: &[Statement<'a>],
        paths: Vec<Path<'a>>,
        exits: &mut Exits<'a>,
    ) -> Walked<Vec<Path<'a>>> {
        // For each statement, the paths that jump to it.
        let mut entering = vec![Vec::new(); body.len() + 1];
        let default =
            body.iter().position(|it| matches!(it, Statement::Label(label) if label.is_empty()));
        'paths: for (path, value) in self.values(value, paths)? {
            for (at, statement) in body.iter().enumerate() {
                let Statement::Label(label) = statement else { continue };
                let Some((_, label)) =
                    self.value(label, path.clone())?.pop().filter(|_| Some(at) != default)
                else {
                    continue;
                };
                match self.combine(&value, "==", &label) {
                    Value::Int(0) => {}
                    Value::Int(_) => {
                        entering[at].push(path);
                        continue 'paths;
                    }
                    _ => entering[at].push(path.clone()),
                }
            }
            entering[default.unwrap_or(body.len())].push(path);
        }
        let (outer, mut paths) = (std::mem::take(&mut exits.broken), Vec::new());
        for (statement, jumping) in body.iter().zip(&mut entering) {
            // A label inside a block cannot be jumped to here.
            if let Statement::Block(inner) = statement
                && inner.iter().any(|it| matches!(it, Statement::Label(_)))
            {
                return refuse("a `case` is inside a block");
            }
            paths.append(jumping);
            paths = self.statement(statement, paths, exits)?;
        }
        paths.extend(entering.into_iter().flatten());
        paths.extend(std::mem::replace(&mut exits.broken, outer));
        Ok(paths)
    }
}
