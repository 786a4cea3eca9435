//! The host's side of `scanner/guarded.mix`: it has a referee decide what the scanner could not.

use std::sync::Arc;

use lrmix_grammars::model::{Outcome, PatternId};
use lrmix_grammars::scan::{Contestants, Nfa, Referee, Ruling, SetId, Window};
use lrmix_specializer::tape::{Memory, TapeId};

/// What the scanner waits to be told.
#[derive(Clone, Copy)]
struct Question {
    mode: i64,
    contestants: Contestants,
    /// The answer if none of them matches.
    otherwise: i64,
}

pub struct Referral {
    nfa: Arc<Nfa>,
    pub referee: Referee,
    ruling: TapeId,
    question: Option<Question>,
}

impl Referral {
    pub fn new(nfa: &Arc<Nfa>, ruling: TapeId) -> Self {
        Self { nfa: Arc::clone(nfa), referee: Referee::default(), ruling, question: None }
    }

    /// Goes to the start of an input.
    pub fn start(&mut self) {
        self.referee.reset();
        self.question = None;
    }

    /// Takes what the scanner has yielded, and says whether that is a question for the referee.
    pub fn ask(&mut self, values: &[i64]) -> bool {
        let index = |value: i64| u32::try_from(value).ok().filter(|&index| index < u32::MAX);
        let (contestants, otherwise) = match *values {
            [_, -1, set] => (index(set).map(|set| Contestants::From(SetId::from_u32(set))), -1),
            [_, -2, pattern, otherwise] => {
                (index(pattern).map(|it| Contestants::Only(PatternId::from_u32(it))), otherwise)
            }
            _ => return false,
        };
        let contestants = contestants.filter(|it| it.are_in(&self.nfa));
        self.question =
            contestants.map(|contestants| Question { mode: values[0], contestants, otherwise });
        self.question.is_some()
    }

    pub fn is_asked(&self) -> bool {
        self.question.is_some()
    }

    /// Answers the question about the token at `start` of `text`. If the scanner cannot go on in
    /// `window`, this gives its mode.
    pub fn answer(
        &mut self,
        memory: &mut Memory,
        text: TapeId,
        window: Window<'_>,
        start: i64,
    ) -> Option<i64> {
        let Question { mode, contestants, otherwise } = self.question?;
        let ruling = self.referee.decide(&self.nfa, contestants, window, start as u64);
        let answer = match (ruling, contestants) {
            (Ok(Ruling::NeedInput), _) => return Some(mode),
            (Ok(Ruling::Match(pattern, end)), Contestants::From(_)) => {
                memory[text].head = end as i64;
                pattern.as_u32().into()
            }
            (Ok(Ruling::Match(pattern, _)), Contestants::Only(_)) => {
                match self.nfa.action(pattern).outcome {
                    Outcome::Token(terminal) => terminal.as_u32().into(),
                    _ => otherwise,
                }
            }
            (Ok(Ruling::NoMatch { .. }), _) => otherwise,
            // The scanner gives up, and the table scanner says what is wrong.
            (Ok(Ruling::TooManySteps(_)) | Err(_), _) => -1,
        };
        let cells = &mut memory[self.ruling].cells;
        if !cells.set(0, answer) {
            cells.resize(1);
            cells.set(0, answer);
        }
        self.question = None;
        None
    }
}
