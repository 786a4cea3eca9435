//! Lets each stack scan for itself, for a grammar that scans in context.
//!
//! Mostly the stacks find the same token, or a keyword and a name that it can stand for. Where they
//! do not, each token is followed, with the tokens after it, until only one still leads anywhere.
//! So the parser gets one row of tokens. If several lead to the same stacks, the longest is taken.

use std::cmp::Reverse;

use lrmix_grammars::limits::LimitExceeded;
use lrmix_grammars::lr::StateId;
use lrmix_grammars::scan::{Context, Token};
use smallvec::{SmallVec, smallvec};

use super::graph::Heads;
use super::level::{Fed, Forks};

/// The token at a place in a context, if there is one, and the place after it.
pub(crate) type Look<'l, P, E> = &'l mut dyn FnMut(&P, &Context) -> Result<Option<(Token, P)>, E>;

/// One way to divide the text that follows into tokens.
struct Way<P> {
    /// The index of its first token.
    first: usize,
    heads: Heads,
    place: P,
    offset: usize,
}

impl<'a> Forks<'a> {
    /// The context in which the token at `place` is the one that `heads` go on with.
    pub fn context<P, E: From<LimitExceeded>>(
        &self,
        base: &[StateId],
        heads: &Heads,
        place: &P,
        look: Look<'_, P, E>,
    ) -> Result<&'a Context, E> {
        let contexts = self.contexts(base, heads);
        let firsts = if contexts.len() > 1 { self.tokens(&contexts, place, look)? } else { vec![] };
        let choices: Vec<_> = firsts.iter().map(|it| it.0).collect();
        if choices.len() < 2 {
            return Ok(choices.first().copied().unwrap_or(contexts[0]));
        }
        let (mut ways, mut steps, mut furthest) = (Vec::<Way<P>>::new(), 0, 0);
        let mut open: Vec<_> = firsts.into_iter().enumerate().collect();
        let mut from = heads.clone();
        loop {
            for (first, (_, token, place)) in open {
                let (mut heads, offset) = (from.clone(), token.span.end);
                // Comparing with each other way is work too, which bounds their number.
                steps += ways.len();
                match self.feed(base, &mut heads, &mut smallvec![token.terminal], &mut steps)? {
                    Fed::Accepted => return Ok(choices[first]),
                    Fed::Dead => continue,
                    Fed::Shifted | Fed::Undecided => {}
                }
                match ways.iter_mut().find(|way| way.offset == offset && way.heads == heads) {
                    Some(same) => same.first = same.first.min(first),
                    None => ways.push(Way { first, heads, place, offset }),
                }
            }
            let hindmost = (0..ways.len()).min_by_key(|&it| (ways[it].offset, ways[it].first));
            let Some(way) = hindmost.map(|it| ways.swap_remove(it)) else {
                return Ok(choices[furthest]);
            };
            if ways.iter().all(|other| other.first == way.first) {
                return Ok(choices[way.first]);
            }
            let tokens = self.tokens(&self.contexts(base, &way.heads), &way.place, look)?;
            open = tokens.into_iter().map(|token| (way.first, token)).collect();
            (from, furthest) = (way.heads, way.first);
        }
    }

    /// Whether [`context`](Self::context) must look at the text.
    pub fn scans_several_ways(&self, base: &[StateId], heads: &Heads) -> bool {
        self.contexts(base, heads).len() > 1
    }

    /// The contexts of the tops of `heads`, each once.
    fn contexts(&self, base: &[StateId], heads: &Heads) -> SmallVec<[&'a Context; 2]> {
        let tops = self.top_states(base, heads).into_iter();
        let mut all: SmallVec<[&Context; 2]> =
            tops.flat_map(|state| self.table.automaton().contexts(state)).collect();
        all.sort_by_key(|context| context.number());
        all.dedup_by_key(|context| context.number());
        all
    }

    /// The different tokens that `contexts` find at `place`: by Lark's priorities, then the longest first.
    fn tokens<P, E>(
        &self,
        contexts: &[&'a Context],
        place: &P,
        look: Look<'_, P, E>,
    ) -> Result<Vec<(&'a Context, Token, P)>, E> {
        let mut found: Vec<(_, Token, P)> = Vec::new();
        let stands_for = |token: &Token, other: &Token| {
            let names = &self.table.grammar().terminals[token.terminal].names;
            token == other || token.span == other.span && names.contains(&other.terminal)
        };
        for &context in contexts {
            if let Some((token, after)) = look(place, context)?
                && !found.iter().any(|known| stands_for(&known.1, &token))
            {
                found.retain(|known| !stands_for(&token, &known.1));
                found.push((context, token, after));
            }
        }
        let priorities =
            self.table.grammar().lexer.ranking.as_ref().and_then(|it| it.dynamic.as_ref());
        found.sort_by_key(|(_, Token { terminal, span }, _)| {
            (Reverse((priorities.map(|it| it[*terminal]), span.end)), *terminal)
        });
        Ok(found)
    }
}
