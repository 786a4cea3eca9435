//! Works out what a flex action does to the scanner.
//!
//! An action may look at the start condition, the scanner's memory, the first or the last byte and
//! the length of the match. It is then walked again for each case. Invariant: within a case, all paths that are no errors have
//! the same effect, or else the case is not followed.

use std::ops::RangeInclusive;
use std::rc::Rc;

use regex_syntax::hir::{ClassBytes, Hir};

use super::bytes;
use super::code::Code;
use super::expression::is_variable;
use super::memory::Binding;
use super::notices::Notice;
use super::reading::{self, State, Step};
use super::syntax::Statement;
use super::value::{Asked, Facts, Value};
use super::walk::{Exits, Findings, Path, Pause, Steering, Stop, Walk, Walked, refuse};
use crate::diagnostic::{Fallible, Place};
use crate::lexfile::builder::Builder;
use crate::model::{Lengths, LexerMode, Outcome, Terminal};

/// Ranges of lengths that an action may tell apart.
const MOST_RANGES: usize = 16;
/// Variables whose values an action may tell apart.
const MOST_HELD: usize = 2;

#[derive(Clone, PartialEq, Eq)]
pub(super) struct Effect {
    pub outcome: Outcome,
    pub steering: Steering,
    /// A match of any other length is an error.
    pub lengths: Option<RangeInclusive<usize>>,
    /// What it puts in the scanner's memory.
    pub sets: Vec<Binding>,
    /// If it calls `input()`, the states in which it does. All else is then left to them.
    pub reading: Option<Rc<[State<Verdict>]>>,
}

impl Effect {
    pub fn plain(outcome: Outcome) -> Self {
        Self {
            outcome,
            steering: Steering::default(),
            lengths: None,
            sets: Vec::new(),
            reading: None,
        }
    }
}

/// An effect, or the reason why none is known.
pub(super) type Verdict = Result<Effect, String>;

/// The matches of a rule on which its action has one effect.
pub(super) struct Case {
    pub modes: Vec<LexerMode>,
    /// What the scanner's memory holds.
    pub needs: Vec<Binding>,
    pub part: Option<Part>,
    pub verdict: Verdict,
}

/// Those matches that start, or end, with one of some bytes.
#[derive(PartialEq, Eq)]
pub(super) enum Part {
    Starting(ClassBytes),
    Ending(ClassBytes),
}

/// What is known of an action beside its cases.
#[derive(Default)]
pub(super) struct Remarks<'a> {
    pub has_other_code: bool,
    /// Whether it looks at the text, or runs code that might on a match that may be a letter.
    pub reads_text: bool,
    /// What a branch that is taken never to run reports its error with.
    pub dropped: Option<String>,
    /// A function that is taken to report an error because of its name.
    pub guessed: Option<&'a str>,
    /// What some path puts in the scanner's memory.
    pub written: Vec<Binding>,
}

/// What `action` does on the matches of `head` in `modes`. Without `head`, the input has ended.
pub(super) fn read<'a>(
    action: &Statement<'a>,
    (head, modes): (Option<&Hir>, &[LexerMode]),
    place: Place,
    code: &Code<'a>,
    builder: &mut Builder<'_>,
) -> Fallible<(Vec<Case>, Remarks<'a>)> {
    let (prefix, suffix) = head.map_or((&[][..], &[][..]), bytes::fixed_ends);
    let fixed = head.and_then(Lengths::fixed).map(|length| length as i64);
    let shortest = fixed.unwrap_or(head.is_some_and(|head| !Lengths::can_be_empty(head)).into());
    let longest = fixed.unwrap_or(i64::MAX - 1);
    let facts = Facts {
        prefix,
        suffix,
        first: None,
        last: None,
        mode: None,
        held: &[],
        script: None,
        shortest,
        longest,
        is_at_end: head.is_none(),
        is_usual_end: head.is_none() && modes.contains(&LexerMode::INITIAL),
    };
    let mut analysis = Analysis {
        action,
        head,
        place,
        code,
        builder,
        remarks: Remarks::default(),
        cases: Vec::new(),
    };
    analysis.add_cases(facts, modes)?;
    let takes_letter = |head: &Hir| {
        bytes::first_bytes(head).iter().any(|it| (it.start()..=it.end()).contains(&b'x'))
    };
    analysis.remarks.reads_text |=
        analysis.remarks.has_other_code && head.is_some_and(takes_letter);
    Ok((analysis.cases, analysis.remarks))
}

struct Analysis<'a, 'b, 'c> {
    action: &'b Statement<'a>,
    head: Option<&'b Hir>,
    place: Place,
    code: &'b Code<'a>,
    builder: &'b mut Builder<'c>,
    remarks: Remarks<'a>,
    cases: Vec<Case>,
}

/// The result of one walk, which stands unless it has asked for more facts.
struct Attempt<'a> {
    verdict: Verdict,
    asked: Asked,
    dropped: Option<String>,
    guessed: Option<&'a str>,
    notices: Vec<(Notice, &'a str)>,
    pauses: Vec<Pause<'a>>,
}

impl<'a> Analysis<'a, '_, '_> {
    fn add_cases(&mut self, facts: Facts<'_>, modes: &[LexerMode]) -> Fallible<()> {
        let attempt = self.attempt(&facts)?;
        if attempt.asked.mode && facts.mode.is_none() {
            return modes.iter().try_for_each(|&mode| {
                let is_usual_end = facts.is_usual_end && mode == LexerMode::INITIAL;
                let facts = Facts { mode: Some(mode.as_u32().into()), is_usual_end, ..facts };
                self.add_cases(facts, &[mode])
            });
        }
        let is_open = attempt.verdict.is_err();
        let forgets = |effect: &Effect| effect.sets.iter().any(|binding| binding.1.is_none());
        let may_help = attempt.verdict.as_ref().map_or(true, forgets);
        if let Some(variable) =
            attempt.asked.variable.filter(|_| may_help && facts.held.len() < MOST_HELD)
        {
            let values = self.code.memory.variables[variable].values.iter().copied();
            return values.map(Some).chain([None]).try_for_each(|value| {
                self.add_cases(
                    Facts { held: &[facts.held, &[(variable, value)]].concat(), ..facts },
                    modes,
                )
            });
        }
        let (head, is_first) =
            (self.head.filter(|it| !Lengths::can_be_empty(it)), attempt.asked.first);
        let telling = match head {
            Some(head) if is_first => Some(bytes::first_bytes(head)),
            Some(head) if is_open && attempt.asked.last => {
                bytes::reversed(head).as_ref().map(bytes::first_bytes)
            }
            _ => None,
        };
        let Some(telling) = telling else {
            let verdict = self.by_length(facts, attempt)?;
            self.add_case(modes, facts.held, None, verdict);
            return Ok(());
        };
        let mut groups: Vec<(ClassBytes, Verdict)> = Vec::new();
        for byte in telling.iter().flat_map(|range| range.start()..=range.end()) {
            let (first, last) = (is_first.then_some(byte), (!is_first).then_some(byte));
            let facts_here = Facts { first, last, ..facts };
            let attempt = self.attempt(&facts_here)?;
            let verdict = self.by_length(facts_here, attempt)?;
            match groups.iter_mut().find(|group| group.1 == verdict) {
                Some((class, _)) => class.union(&bytes::range(byte, byte)),
                None => groups.push((bytes::range(byte, byte), verdict)),
            }
        }
        let (is_split, part) =
            (groups.len() > 1, if is_first { Part::Starting } else { Part::Ending });
        for (class, verdict) in groups {
            self.add_case(modes, facts.held, is_split.then(|| part(class)), verdict);
        }
        Ok(())
    }

    fn add_case(
        &mut self,
        modes: &[LexerMode],
        needs: &[Binding],
        part: Option<Part>,
        verdict: Verdict,
    ) {
        let is_same =
            |it: &&mut Case| it.part == part && it.needs == needs && it.verdict == verdict;
        match self.cases.iter_mut().find(is_same) {
            Some(case) => case.modes.extend(modes),
            None => self.cases.push(Case {
                modes: modes.to_vec(),
                needs: needs.to_vec(),
                part,
                verdict,
            }),
        }
    }

    /// Follows tests of the length that make the shortest or the longest matches errors.
    fn by_length(&mut self, facts: Facts<'_>, whole: Attempt<'a>) -> Fallible<Verdict> {
        let (mut waiting, mut ranges) = (vec![(facts, whole)], Vec::new());
        while let Some((facts, attempt)) = waiting.pop() {
            match attempt.asked.length.filter(|_| waiting.len() + ranges.len() < MOST_RANGES) {
                Some(bound) => {
                    for part in
                        [Facts { shortest: bound, ..facts }, Facts { longest: bound - 1, ..facts }]
                    {
                        waiting.push((part, self.attempt(&part)?));
                    }
                }
                None => {
                    self.remarks.dropped = self.remarks.dropped.take().or(attempt.dropped);
                    self.remarks.guessed = self.remarks.guessed.or(attempt.guessed);
                    for (notice, name) in attempt.notices {
                        self.code.notices.borrow_mut().add(notice, self.place, name);
                    }
                    ranges.push((facts, attempt.verdict));
                }
            }
        }
        let is_valid = |(_, verdict): &(_, Verdict)| {
            !verdict.as_ref().is_ok_and(|it| is_error(it.outcome, self.builder))
        };
        let (Some(first), Some(last)) =
            (ranges.iter().position(is_valid), ranges.iter().rposition(is_valid))
        else {
            return Ok(ranges.swap_remove(0).1);
        };
        if ranges[first..=last].iter().any(|range| range.1 != ranges[first].1) {
            return Ok(Err("the length of the match chooses what it does".into()));
        }
        let bound = |length: i64| usize::try_from(length).unwrap_or(usize::MAX);
        let shortest = if first == 0 { 0 } else { bound(ranges[first].0.shortest) };
        let longest =
            if last + 1 == ranges.len() { usize::MAX } else { bound(ranges[last].0.longest) };
        let lengths = (last - first + 1 < ranges.len()).then_some(shortest..=longest);
        Ok(ranges.swap_remove(first).1.map(|effect| Effect { lengths, ..effect }))
    }

    /// Walks the action, and again for each text that it may read with `input()`.
    fn attempt(&mut self, facts: &Facts<'_>) -> Fallible<Attempt<'a>> {
        let mut whole = self.walk(facts)?;
        if whole.verdict.is_ok() || !whole.asked.script || facts.is_at_end {
            return Ok(whole);
        }
        let states = reading::explore(|script| {
            let attempt = self.walk(&Facts { script: Some(script), ..*facts })?;
            whole.asked.first |= attempt.asked.first;
            whole.asked.mode |= attempt.asked.mode;
            whole.dropped = whole.dropped.take().or(attempt.dropped);
            whole.guessed = whole.guessed.or(attempt.guessed);
            whole.notices.extend(attempt.notices);
            Ok(match attempt.asked.named {
                Some(byte) => Step::Names(byte),
                None if attempt.verdict.is_ok() && !attempt.pauses.is_empty() => {
                    Step::Waits(attempt.pauses)
                }
                None => Step::Ends(attempt.verdict),
            })
        })?;
        if let Some(states) = states {
            whole.verdict =
                Ok(Effect { reading: Some(states.into()), ..Effect::plain(Outcome::Skip) });
        }
        Ok(whole)
    }

    fn walk(&mut self, facts: &Facts<'_>) -> Fallible<Attempt<'a>> {
        let mut walk = Walk {
            code: self.code,
            builder: self.builder,
            facts,
            place: self.place,
            found: Findings::default(),
            calls: Vec::new(),
            frames: Vec::new(),
            assigned: Vec::new(),
            depth: 0,
        };
        let (mut dropped, mut guessed) = (None, None);
        let verdict = match walk.effect(self.action, &mut dropped, &mut guessed) {
            Ok(effect) => Ok(effect),
            Err(Stop::Unfollowed(reason)) => Err(reason),
            Err(Stop::Limit(limit)) => return Err(limit),
        };
        self.remarks.has_other_code |= walk.found.has_other_code && verdict.is_ok();
        self.remarks.reads_text |= walk.found.reads_text;
        self.remarks.written.append(&mut walk.found.written);
        let yields_none = |effect: &Effect| match effect.outcome {
            END => !facts.is_usual_end,
            outcome => outcome == Outcome::Skip,
        };
        let is_tokenless = verdict.as_ref().is_ok_and(yields_none);
        let notices = [
            walk.found.complaint.filter(|_| dropped.is_none()).map(|it| (Notice::Complaint, it)),
            walk.found.foreign_macro.map(|name| (Notice::ForeignMacro, name)),
        ];
        Ok(Attempt {
            notices: notices.into_iter().flatten().filter(|_| is_tokenless).collect(),
            verdict,
            asked: walk.found.asked,
            dropped,
            guessed,
            pauses: walk.found.pauses,
        })
    }
}

/// Whether no input in which a match has this outcome can be valid.
fn is_error(outcome: Outcome, builder: &Builder<'_>) -> bool {
    match outcome {
        Outcome::Token(terminal) => terminal != Terminal::END && !builder.is_used(terminal),
        Outcome::Reject => true,
        Outcome::Skip | Outcome::Unfollowed(_) => false,
    }
}

/// What is left in the variables that some of `paths` set: a value only if all of them set it.
fn agreed(paths: &[Vec<Binding>]) -> Vec<Binding> {
    let mut all = paths.concat();
    all.sort_unstable();
    all.dedup_by_key(|binding| binding.0);
    for binding in &mut all {
        binding.1 = binding.1.filter(|_| paths.iter().all(|sets| sets.contains(binding)));
    }
    all
}

const END: Outcome = Outcome::Token(Terminal::END);

impl<'a> Walk<'a, '_, '_> {
    /// The one effect of `action`, with what [`Remarks`] says of it.
    fn effect(
        &mut self,
        action: &Statement<'a>,
        dropped: &mut Option<String>,
        guessed: &mut Option<&'a str>,
    ) -> Walked<Effect> {
        let mut exits = Exits::default();
        let ended = self.statement(action, vec![Path::default()], &mut exits)?;
        let skips =
            ended.into_iter().chain(exits.broken).chain(exits.continued).map(|path| (path, None));
        let (mut normal, mut errors, mut sets) = (Vec::<Effect>::new(), Vec::new(), Vec::new());
        for (path, value) in
            exits.returned.into_iter().map(|(path, value)| (path, Some(value))).chain(skips)
        {
            let outcome = value.as_ref().map_or(Ok(Outcome::Skip), |value| self.outcome(value));
            let has_token = !matches!(outcome, Ok(Outcome::Skip | END) | Err(_));
            let (outcome, name) = match path.report {
                // A wrong guess at the usual end, say of `print_errors()`, would reject every input.
                Some(report) if !report.is_guessed || !has_token && !self.facts.is_usual_end => {
                    (Outcome::Reject, Some(report.name))
                }
                _ => (outcome?, None),
            };
            let mut effect = Effect { steering: path.steering, ..Effect::plain(outcome) };
            if is_error(outcome, self.builder) {
                let returned = value.and_then(|it| {
                    if let Value::Name(name) | Value::Made(name) = it { Some(name) } else { None }
                });
                errors.push((effect, name.or(returned).unwrap_or("return"), name.and(path.report)));
                continue;
            }
            if let Some(report) = path.report {
                dropped.get_or_insert(report.name.into());
            }
            if outcome == END || self.facts.is_at_end && effect == Effect::plain(Outcome::Skip) {
                effect = Effect::plain(END);
            }
            normal.push(effect);
            sets.push(path.sets);
        }
        if !self.found.pauses.is_empty() {
            return match normal.is_empty() {
                true => Ok(Effect::plain(Outcome::Skip)),
                false => refuse("C code chooses how much `input` reads"),
            };
        }
        let Some(effect) = normal.pop() else {
            let reports = errors.iter().filter_map(|error| error.2);
            *guessed = reports.filter(|report| report.is_guessed).map(|report| report.name).next();
            return match errors.first() {
                Some((first, ..)) if errors.iter().all(|error| error.0 == *first) => {
                    Ok(first.clone())
                }
                None if self.found.fatal.is_none() && self.facts.is_at_end => {
                    Ok(Effect::plain(END))
                }
                None if self.found.fatal.is_none() => refuse("it never ends"),
                _ => Ok(Effect::plain(Outcome::Reject)),
            };
        };
        if normal.iter().any(|other| other.outcome != effect.outcome) {
            return refuse("C code chooses the token");
        } else if normal.iter().any(|other| other.steering.changes != effect.steering.changes) {
            return refuse("C code chooses the start condition");
        } else if normal.iter().any(|other| *other != effect) {
            return refuse("C code chooses where the next match starts");
        } else if effect.steering.joins && effect.outcome != Outcome::Skip {
            return refuse("`yymore` makes one token a part of the next");
        } else if let Some(word) =
            self.found.passed_token.filter(|_| effect.outcome == Outcome::Skip)
        {
            return refuse(format!("`{word}` may yield a token through code in another file"));
        }
        let error = errors.first().map(|error| error.1).or(self.found.fatal);
        *dropped = dropped.take().or(error.map(String::from));
        Ok(Effect { sets: agreed(&sets), ..effect })
    }

    /// What it means to return `value`.
    fn outcome(&mut self, value: &Value<'a>) -> Walked<Outcome> {
        if let Some(terminal) = self.terminal(value) {
            return Ok(Outcome::Token(terminal));
        }
        let computed = |shown: &str| refuse(format!("it returns `{shown}`, which names no token"));
        let name = match *value {
            Value::Name(name) => self.builder.names.without_prefix(name),
            Value::Made(name) => name,
            Value::Int(..0) => return Ok(END),
            Value::Int(number) if self.facts.first.map(i64::from) == Some(number) => {
                return Ok(Outcome::Reject);
            }
            Value::Int(number @ (9..=13 | 32..127)) => {
                return Ok(self.builder.outcome(
                    None,
                    &format!("{:?}", number as u8 as char),
                    self.place,
                ));
            }
            Value::Int(number) => return computed(&number.to_string()),
            Value::Computed(ref shown) => return computed(shown),
            Value::Byte(index) => {
                self.found.asked.first |= index == 0;
                self.found.asked.last |= index == -1;
                return refuse("it returns a byte of the match that is not known");
            }
            Value::Unknown | Value::Text | Value::Length(_) | Value::Other { .. } => {
                return refuse("C code chooses the token");
            }
        };
        match name {
            "YYEOF" | "EOF" => Ok(END),
            "YYerror" | "YYUNDEF" | "YYERRCODE" => Ok(Outcome::Reject),
            // With `api.token.prefix`, the prefix takes the place of `YY`.
            "error" if *value != Value::Name(name) => Ok(Outcome::Reject),
            // A header may define the name as 0.
            _ if self.facts.is_at_end => computed(name),
            _ if is_variable(name) || self.code.constants.contains_key(name) => computed(name),
            _ => Ok(self.builder.outcome(None, name, self.place)),
        }
    }
}
