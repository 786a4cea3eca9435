//! Gives a repaired input the reading that the parser itself takes.
//!
//! Recovery only needs some reading of each part, so it knows neither `%dprec` nor which action is
//! preferred. The repaired tokens are therefore parsed once more, and the tree is built again.

use lrmix_grammars::model::{RuleId, Terminal};
use lrmix_interpreter::{Batch, LEAF, TreeWriter, rules_with_nodes};

use crate::Error;
use crate::diagnostic::Text;
use crate::input::Watch;
use crate::language::Language;
use crate::run::{Job, Sink, Status};
use crate::tree::{MISSING, SKIPPED, WIDTH};

impl Sink for Vec<u32> {
    fn take(&mut self, events: &[u32], _: &Batch, _: Text<'_>) -> Result<(), Error> {
        self.extend_from_slice(events);
        Ok(())
    }
}

/// The tree with the leaves of `cells` that `job`, which records events, makes of them.
pub(crate) fn reread(
    language: &Language,
    mut job: Job<'_>,
    cells: Vec<u32>,
    text: Text<'_>,
    watch: Watch<'_>,
) -> Result<Vec<u32>, Error> {
    job.take_tokens()?;
    let leaves = cells.as_chunks::<WIDTH>().0.iter().filter(|node| node[0] & LEAF != 0);
    let mut leaves =
        leaves.map(|&[kind, from, to]| (kind & !LEAF, from as usize..to as usize)).peekable();
    for (kind, span) in leaves.clone().filter(|&(kind, _)| kind & SKIPPED == 0 && kind != 0) {
        job.batch().push(Terminal::from_u32(kind & !MISSING), span);
    }
    job.batch().close(text.bytes.len());
    // A repair may have made an ambiguity, which is no fault of the input's.
    job.keep_stretches();
    let mut events = Vec::new();
    let status = job.parse_pushed(text, watch, &mut events)?;
    let root = events.iter().rposition(|event| event & LEAF == 0);
    let (Status::Accepted(_), Some(root)) = (status, root) else { return Ok(cells) };
    let (with_nodes, mut tree) = (rules_with_nodes(&language.grammar), TreeWriter::default());
    let mut end = 0;
    for (index, &event) in events[..=root].iter().enumerate() {
        // What is skipped comes just before the next token, or at the end of the root.
        let is_due = event & LEAF != 0 || index == root;
        while let Some((kind, span)) = leaves.next_if(|leaf| is_due && leaf.0 & SKIPPED != 0) {
            end = span.end;
            tree.leaf(kind, span);
        }
        if event & LEAF == 0 {
            let rule = RuleId::from_u32(event);
            tree.join(language.grammar.rules[rule].rhs.len());
            if with_nodes.contains(rule) {
                tree.parent(rule, end);
            }
        } else if let Some((kind, span)) = leaves.next() {
            end = span.end;
            tree.join(0);
            // A keyword may have been shifted as a name.
            tree.leaf(event & !LEAF | kind & MISSING, span);
        }
    }
    Ok(tree.cells)
}
