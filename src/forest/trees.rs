//! Takes the trees of a forest one at a time.
//!
//! A tree is the list of its choices, in the order in which a walk meets them. The lists are counted
//! up like an odometer. Past the end of a list the first readings are taken, so every tree is finite.

use lrmix_interpreter::{PartId, Step, TreeWriter, rules_with_nodes};

use super::packed::Forest;
use crate::run::Written;
use crate::{Error, Tree};

/// The index of a reading, and the number that there were to choose from.
type Choices = Vec<(usize, usize)>;

enum Work {
    Open(PartId),
    Close(PartId, Step),
}

impl<'text> Forest<'text> {
    /// Its trees, each made when it is asked for. The first is that of
    /// [`Parser::parse`](crate::Parser::parse). If the count is infinite, they never end. A tree
    /// that would pass the limit on memory is an error.
    pub fn trees(&self) -> impl Iterator<Item = Result<Tree<'text>, Error>> {
        let mut next = Some(Choices::new());
        std::iter::from_fn(move || {
            let mut choices = next.take()?;
            let tree = self.tree(&mut choices);
            while choices.pop_if(|(index, count)| *index + 1 == *count).is_some() {}
            if let Some((index, _)) = choices.last_mut().filter(|_| tree.is_ok()) {
                *index += 1;
                next = Some(choices);
            }
            Some(tree)
        })
    }

    /// The tree that starts with `choices`. Adds its later ones to them.
    fn tree(&self, choices: &mut Choices) -> Result<Tree<'text>, Error> {
        let (grammar, limits) = (self.grammar(), &self.spares.language.options.limits);
        let memory = limits.memory_for(self.bytes.len().max(self.lengths[self.root]));
        let (with_nodes, mut tree) = (rules_with_nodes(grammar), TreeWriter::default());
        let (mut work, mut made, mut end) = (vec![Work::Open(self.root)], 0, 0);
        while let Some(next) = work.pop() {
            match next {
                Work::Open(part) => {
                    let reading = match self.packed.readings(part) {
                        [only] => only,
                        several => {
                            choices.extend((made == choices.len()).then_some((0, several.len())));
                            made += 1;
                            &several[choices[made - 1].0]
                        }
                    };
                    work.push(Work::Close(part, reading.step));
                    work.extend(reading.parts().rev().map(Work::Open));
                }
                Work::Close(part, Step::Shift(terminal)) => {
                    tree.join(0);
                    tree.leaf(terminal.as_u32(), self.spans[part].clone());
                    end = self.spans[part].end;
                }
                Work::Close(_, Step::Reduce(rule)) => {
                    tree.join(grammar.rules[rule].rhs.len());
                    if with_nodes.contains(rule) {
                        tree.parent(rule, end);
                    }
                }
                Work::Close(..) => {}
            }
            if tree.bytes() + size_of_val(&choices[..]) > memory {
                return Err(Error::limit("memory", memory));
            }
        }
        let cells = Written::take(&self.spares, &mut tree.cells, usize::MAX);
        Tree::borrowing(cells, self.bytes, self.text)
    }
}
