//! What changes where the first pattern that matches wins: see [`Ranking`](crate::model::Ranking).
//!
//! A guest runs beside its host in the DFA. Once it has read its string, it waits as a pending
//! thread, until it is known whether a match of the host ends there too.

use regex_syntax::hir::{Class, Hir, HirKind};

use super::thompson::Graph;
use super::thread::Thread;
use crate::model::PatternId;

/// Gives a match to the guest that equals it, and drops the threads that can no longer win.
pub(super) fn settle_ranks(
    graph: &Graph,
    threads: &mut Vec<Thread>,
    matched: &mut Option<PatternId>,
) {
    let owner = |thread: &Thread| graph.owner(thread.node());
    let host = |thread: &Thread| graph.roots[owner(thread)].host;
    let is_reading = |thread: &Thread| matches!(thread, Thread::Consume(..));
    if let Some(best) = matched {
        let rank = graph.rank(*best);
        let has_ended = |thread: &Thread| host(thread) == Some(rank) && !is_reading(thread);
        *best = threads.iter().filter(|it| has_ended(it)).map(owner).fold(*best, Ord::min);
        threads.retain(|thread| owner(thread) <= rank && !has_ended(thread));
    }
    let hosts = threads.iter().filter(|thread| host(thread).is_none());
    let mut alive: Vec<_> = hosts.map(|thread| (owner(thread), is_reading(thread))).collect();
    alive.sort_unstable();
    let has = |host, reads| alive.binary_search(&(host, reads)).is_ok();
    threads.retain(|it| {
        host(it).is_none_or(|host| has(host, false) || is_reading(it) && has(host, true))
    });
}

/// Whether `text` is the string of the guest `hir`, whose classes are letters in either case.
pub(super) fn spells(hir: &Hir, text: &[u8]) -> bool {
    let parts =
        if let HirKind::Concat(parts) = hir.kind() { parts } else { std::slice::from_ref(hir) };
    let rest = parts.iter().try_fold(text, |text, part| match part.kind() {
        HirKind::Literal(literal) => text.strip_prefix(&*literal.0),
        HirKind::Class(Class::Unicode(class)) => {
            let mut letters = class.iter().flat_map(|range| range.start()..=range.end());
            letters.find_map(|it| text.strip_prefix(it.encode_utf8(&mut [0; 4]).as_bytes()))
        }
        _ => None,
    });
    rest.is_some_and(<[u8]>::is_empty)
}
