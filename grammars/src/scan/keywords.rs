//! Finds the keywords that need not be spelled out in the DFA.
//!
//! A keyword whose text some other pattern matches as well changes no token's length, only its
//! terminal. So a scanner may leave it out, and look the text up once that other pattern has won.
//! Keywords are most of the states of a typical DFA, and most of its surprises for the processor.
//!
//! The same goes for a word with a far look-ahead. The DFA would leave it undecided anyway, so the
//! look-ahead is tried once the word has been found.

use std::collections::hash_map::Entry;

use regex_syntax::hir::{Class, Hir, HirKind, Look};
use regex_syntax::is_word_byte;
use rustc_hash::{FxHashMap, FxHashSet};
use smallvec::SmallVec;

use super::context::Context;
use super::guests::spells;
use super::look::Behind;
use super::nfa::{Nfa, Part, SetId};
use crate::limits::LimitExceeded;
use crate::model::{Lexer, LexerMode, Outcome, PatternId, Ranking, Terminal};

/// A word that is looked up.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Keyword {
    /// Its text.
    pub spelling: Spelling,
    /// What it yields.
    pub terminal: Terminal,
    /// A guarded pattern whose terminal it yields instead, if that matches.
    pub doubt: Option<PatternId>,
}

/// ASCII letters, digits and `_`.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Spelling {
    /// The bytes.
    pub bytes: SmallVec<[u8; 16]>,
    /// Whether every letter may have either case.
    pub ignores_case: bool,
    /// Whether it fails directly before a letter, a digit or `_`.
    ends_word: bool,
}

/// The patterns of one mode, divided into those for the DFA and the keywords.
#[derive(Debug)]
pub struct Keywords {
    /// The patterns that stay in the DFA, in order.
    pub spelled: Vec<PatternId>,
    /// For some of those, the keywords that beat them on the same text.
    words: FxHashMap<PatternId, Vec<Keyword>>,
    starts: [SetId; Behind::ALL.len()],
}

/// The one byte of `class`, or its one letter in both cases, and which of the two it is.
fn letter(class: &Class) -> Option<(u8, bool)> {
    let ranges: SmallVec<[_; 3]> = match class {
        Class::Bytes(it) => it.iter().take(3).map(|r| (r.start().into(), r.end().into())).collect(),
        Class::Unicode(it) => it.iter().take(3).map(|r| (r.start(), r.end())).collect(),
    };
    match ranges[..] {
        [(upper, a), (lower, b)]
            if (a, b) == (upper, lower) && upper.to_ascii_lowercase() == lower =>
        {
            Some((lower as u8, true))
        }
        [(only, last)] if only == last && only.is_ascii() => Some((only as u8, false)),
        _ => None,
    }
}

/// The word that `hir` matches, if it matches just one of at most `longest` bytes.
fn spelling(hir: &Hir, longest: usize) -> Option<Spelling> {
    let parts = match hir.kind() {
        HirKind::Capture(capture) => return spelling(&capture.sub, longest),
        HirKind::Concat(parts) => parts,
        _ => std::slice::from_ref(hir),
    };
    let (mut word, mut has_fixed_letter) = (Spelling::default(), false);
    let is_end = |part: &Hir| *part.kind() == HirKind::Look(Look::WordEndHalfAscii);
    word.ends_word = parts.last().is_some_and(is_end);
    for part in parts[..parts.len() - usize::from(word.ends_word)].iter().take(longest + 1) {
        let (before, ignores_case) = (
            word.bytes.len(),
            match part.kind() {
                HirKind::Literal(literal) if literal.0.len() <= longest => {
                    word.bytes.extend_from_slice(&literal.0);
                    false
                }
                HirKind::Class(class) => {
                    let (byte, ignores_case) = letter(class)?;
                    word.bytes.push(byte);
                    ignores_case
                }
                _ => return None,
            },
        );
        word.ignores_case |= ignores_case;
        has_fixed_letter |=
            !ignores_case && word.bytes[before..].iter().any(u8::is_ascii_alphabetic);
    }
    let is_word = word.bytes.iter().all(|&byte| byte.is_ascii_alphanumeric() || byte == b'_');
    (is_word && word.bytes.len() <= longest && !(word.ignores_case && has_fixed_letter))
        .then_some(word)
}

/// All that `hir` matches, if that is a few words of which none starts another. Then it does not
/// matter which of its matches the pattern prefers.
fn spellings(hir: &Hir, longest: usize) -> Option<SmallVec<[Spelling; 1]>> {
    const MOST: usize = 64;
    let alternatives = match hir.kind() {
        HirKind::Capture(capture) => return spellings(&capture.sub, longest),
        HirKind::Alternation(alternatives) if alternatives.len() <= MOST => alternatives,
        _ => std::slice::from_ref(hir),
    };
    let words: SmallVec<[_; 1]> =
        alternatives.iter().map(|it| spelling(it, longest)).collect::<Option<_>>()?;
    let starts = |a: &Spelling, b: &Spelling| {
        b.bytes.get(..a.bytes.len()).is_some_and(|start| start.eq_ignore_ascii_case(&a.bytes))
    };
    let prefixes = words.iter().flat_map(|a| words.iter().filter(move |b| starts(a, b))).count();
    (prefixes == words.len()).then_some(words)
}

/// The terminal of `pattern`, if a match does nothing but yield it.
fn plain_terminal(nfa: &Nfa, pattern: PatternId) -> Option<Terminal> {
    let action = nfa.action(pattern);
    match action.outcome {
        Outcome::Token(terminal) if action.is_plain() => Some(terminal),
        _ => None,
    }
}

/// What is known of the sets so far. Most keywords go through the same few.
#[derive(Default)]
struct Known {
    /// Where each byte of ASCII leads.
    successors: FxHashMap<SetId, [Option<SetId>; 128]>,
    /// The sets in which a match cannot end inside a word.
    whole: FxHashSet<SetId>,
}

fn successors(nfa: &Nfa, set: SetId) -> Result<[Option<SetId>; 128], LimitExceeded> {
    let mut row = [None; 128];
    for edge in nfa.edges_of(set, Part::Ascii)?.iter() {
        for bytes in edge.bytes.iter().filter(|bytes| *bytes.start() < 128) {
            row[usize::from(*bytes.start())..=usize::from(*bytes.end()).min(127)].fill(edge.next);
        }
    }
    Ok(row)
}

/// The plain pattern that wins on every way to write `word` from `starts`, whatever comes next.
fn winner(
    nfa: &Nfa,
    known: &mut Known,
    starts: &[SetId],
    word: &Spelling,
) -> Result<Option<PatternId>, LimitExceeded> {
    let (mut sets, mut later) = (starts.to_vec(), Vec::new());
    for &byte in &word.bytes {
        let other_case = if word.ignores_case { byte.to_ascii_uppercase() } else { byte };
        for &set in &sets {
            let row = match known.successors.entry(set) {
                Entry::Occupied(row) => row.into_mut(),
                Entry::Vacant(vacant) => vacant.insert(successors(nfa, set)?),
            };
            for next in [row[usize::from(byte)], row[usize::from(other_case)]] {
                let Some(next) = next else { return Ok(None) };
                if !later.contains(&next) {
                    later.push(next);
                }
            }
        }
        std::mem::swap(&mut sets, &mut later);
        later.clear();
    }
    let Some(pattern) = nfa.always_accepts(sets[0]) else { return Ok(None) };
    for set in sets {
        // An assertion on the next byte may let a better pattern match.
        if nfa.always_accepts(set) != Some(pattern) || nfa.looks_ahead(set) {
            return Ok(None);
        }
        if word.ends_word && !known.whole.contains(&set) {
            if !(takes_any_word_byte(nfa, set)? && nfa.takes_any_letter(set)) {
                return Ok(None);
            }
            known.whole.insert(set);
        }
    }
    Ok(plain_terminal(nfa, pattern).map(|_| pattern))
}

/// Whether a match that has reached `set` cannot end before a letter, a digit or `_`.
fn takes_any_word_byte(nfa: &Nfa, set: SetId) -> Result<bool, LimitExceeded> {
    let edges = nfa.edges_of(set, Part::Ascii)?;
    let ending = edges.iter().filter(|it| it.next.and_then(|it| nfa.always_accepts(it)).is_none());
    let mut bytes =
        ending.flat_map(|edge| &edge.bytes).flat_map(|it| *it.start()..=0x7F.min(*it.end()));
    Ok(!bytes.any(|byte| is_word_byte(byte as u8)))
}

impl Keywords {
    /// Divides the patterns of `mode` in `context`, so that at most `most` words of at most `longest` bytes are
    /// looked up. No two of them differ only in case.
    pub fn new(
        nfa: &Nfa,
        lexer: &Lexer,
        (mode, context): (LexerMode, &Context),
        most: usize,
        longest: usize,
    ) -> Result<Self, LimitExceeded> {
        if let Some(ranking) = &lexer.ranking {
            return Ok(Self::of_guests(
                nfa,
                lexer,
                ranking,
                context.patterns(nfa, mode),
                most,
                longest,
            ));
        }
        let folded = |word: &Spelling| {
            word.bytes.iter().map(u8::to_ascii_lowercase).collect::<SmallVec<[u8; 16]>>()
        };
        let (mut spelled, mut candidates) = (Vec::new(), Vec::new());
        let mut uses: FxHashMap<_, u32> = FxHashMap::default();
        let mut doubtful = Vec::new();
        for pattern in context.patterns(nfa, mode) {
            let written = &lexer.patterns[pattern];
            match (plain_terminal(nfa, pattern), spellings(&written.hir, longest)) {
                (Some(_), Some(words)) if let Some(guarded) = written.guarded() => {
                    if guarded.looks_far && guarded.irregularity().is_none() {
                        doubtful.push((pattern, words));
                    } else {
                        spelled.push(pattern);
                    }
                }
                (Some(terminal), Some(words)) if uses.len() + words.len() <= most => {
                    words.iter().for_each(|word| *uses.entry(folded(word)).or_default() += 1);
                    candidates.push((pattern, terminal, words));
                }
                _ => spelled.push(pattern),
            }
        }
        // So a candidate that has to stay after all cannot be the one that wins on another's text.
        let shared =
            candidates.extract_if(.., |(_, _, words)| words.iter().any(|it| uses[&folded(it)] > 1));
        spelled.extend(shared.map(|(pattern, ..)| pattern));
        // A word has room for one doubt, before one keyword that is looked up whenever the doubt is.
        let mut doubted = FxHashSet::default();
        let mut has_room = |pattern: PatternId, word: &Spelling| {
            let is_alike = |other: &Spelling| other.bytes.eq_ignore_ascii_case(&word.bytes);
            let keyword = candidates.iter().find(|(.., words)| words.iter().any(is_alike));
            keyword.is_none_or(|(other, _, words)| {
                pattern < *other && words.len() == 1 && words[0] == *word
            }) && uses.len() + doubted.len() < most
                && doubted.insert(folded(word))
        };
        let crowded = doubtful
            .extract_if(.., |(pattern, words)| !words.iter().all(|it| has_room(*pattern, it)));
        spelled.extend(crowded.map(|(pattern, _)| pattern));
        spelled.sort_unstable();
        let (without_any, mut words) = (nfa.starts_of(&spelled), FxHashMap::<_, Vec<_>>::default());
        let mut known = Known::default();
        let plain = candidates
            .into_iter()
            .map(|(pattern, terminal, words)| (pattern, Some(terminal), words));
        for (pattern, terminal, spellings) in
            plain.chain(doubtful.into_iter().map(|it| (it.0, None, it.1)))
        {
            let winners = spellings.iter().map(|word| winner(nfa, &mut known, &without_any, word));
            let Some(winners) = winners.collect::<Result<Option<SmallVec<[_; 1]>>, _>>()? else {
                spelled.push(pattern);
                continue;
            };
            for (spelling, winner) in spellings.into_iter().zip(winners).filter(|it| pattern < it.1)
            {
                let (words, doubt): (&mut Vec<Keyword>, _) =
                    (words.entry(winner).or_default(), terminal.is_none().then_some(pattern));
                if let Some(known) =
                    doubt.and_then(|_| words.iter_mut().find(|it| it.spelling == spelling))
                {
                    known.doubt = doubt;
                } else if let Some(terminal) = terminal.or(plain_terminal(nfa, winner)) {
                    words.push(Keyword { spelling, terminal, doubt });
                }
            }
        }
        spelled.sort_unstable();
        Ok(Self { starts: nfa.starts_of(&spelled), spelled, words })
    }

    /// Where the first match wins, the keywords are the guests: to look one up is to retype a match.
    fn of_guests(
        nfa: &Nfa,
        lexer: &Lexer,
        ranking: &Ranking,
        patterns: Vec<PatternId>,
        most: usize,
        longest: usize,
    ) -> Self {
        let (mut spelled, mut words, mut room) =
            (Vec::new(), FxHashMap::<_, Vec<_>>::default(), most);
        for guests in patterns.chunk_by(|&a, &b| ranking.hosts[a] == ranking.hosts[b]) {
            let host =
                ranking.hosts[guests[0]].filter(|&it| lexer.patterns[it].guarded().is_none());
            let Some(host) = host.filter(|_| guests.len() <= room) else {
                spelled.extend(guests);
                continue;
            };
            let hir = |guest: PatternId| &lexer.patterns[guest].hir;
            let all: Vec<_> =
                guests.iter().map(|&guest| (guest, spelling(hir(guest), longest))).collect();
            for (guest, own) in &all {
                let is_alone = |word: &Spelling| {
                    all.iter().filter(|it| it.0 != *guest).all(|(other, spelling)| match spelling {
                        Some(other) => !other.bytes.eq_ignore_ascii_case(&word.bytes),
                        None => !spells(hir(*other), &word.bytes),
                    })
                };
                match own.clone().filter(is_alone).zip(plain_terminal(nfa, *guest)) {
                    Some((spelling, terminal)) => {
                        words.entry(host).or_default().push(Keyword {
                            spelling,
                            terminal,
                            doubt: None,
                        });
                        room -= 1;
                    }
                    None => spelled.push(*guest),
                }
            }
        }
        Self { starts: nfa.starts_of(&spelled), spelled, words }
    }

    /// The set in which a token starts after `behind`, without the keywords.
    pub fn start(&self, behind: Behind) -> SetId {
        self.starts[behind as usize]
    }

    /// The keywords among the matches of `pattern`.
    pub fn among(&self, pattern: PatternId) -> &[Keyword] {
        self.words.get(&pattern).map_or(&[], Vec::as_slice)
    }
}
