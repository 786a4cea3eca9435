//! Relations over small integers, and DeRemer and Pennello's closure of sets along them.
//!
//! Nothing here recurses, since a grammar decides how long the paths are.

/// For each node, the nodes that it is related to.
pub(super) struct Relation {
    starts: Vec<u32>,
    targets: Vec<u32>,
}

impl Relation {
    /// The relation over `0..nodes` with the given pairs.
    pub fn new(nodes: usize, pairs: &[(u32, u32)]) -> Self {
        let mut starts = vec![0; nodes + 1];
        for &(from, _) in pairs {
            starts[from as usize] += 1;
        }
        for node in 0..nodes {
            starts[node + 1] += starts[node];
        }
        let mut targets = vec![0; pairs.len()];
        for &(from, to) in pairs.iter().rev() {
            starts[from as usize] -= 1;
            targets[starts[from as usize] as usize] = to;
        }
        Self { starts, targets }
    }

    /// The nodes that `node` is related to, in the order of the pairs.
    pub fn of(&self, node: usize) -> &[u32] {
        &self.targets[self.starts[node] as usize..self.starts[node + 1] as usize]
    }

    /// Calls `visit` on each strongly connected component, after those that it can reach.
    pub fn components(&self, mut visit: impl FnMut(&[u32])) {
        const FINISHED: u32 = u32::MAX;
        let nodes = self.starts.len() - 1;
        // The lowest height on `open` that a node is known to reach; 0 before it is seen.
        let mut lowest = vec![0; nodes];
        let mut open: Vec<u32> = Vec::new();
        let mut path = Vec::new();
        for root in 0..nodes {
            let mut entered = (lowest[root] == 0).then_some(root);
            loop {
                if let Some(node) = entered.take() {
                    open.push(node as u32);
                    lowest[node] = open.len() as u32;
                    path.push((node, open.len(), self.of(node)));
                }
                let Some((node, height, rest)) = path.last_mut() else { break };
                match rest.split_first() {
                    Some((&next, _)) if lowest[next as usize] == 0 => entered = Some(next as usize),
                    Some((&next, later)) => {
                        lowest[*node] = lowest[*node].min(lowest[next as usize]);
                        *rest = later;
                    }
                    None => {
                        if lowest[*node] as usize == *height {
                            visit(&open[*height - 1..]);
                            open.drain(*height - 1..).for_each(|n| lowest[n as usize] = FINISHED);
                        }
                        path.pop();
                    }
                }
            }
        }
    }

    /// Adds to each node's set those of all nodes that it reaches.
    pub fn close<S: Default + Clone>(&self, sets: &mut [S], union: impl Fn(&mut S, &S)) {
        self.components(|members| {
            let leader = members[0] as usize;
            let mut all = std::mem::take(&mut sets[leader]);
            // Each other member of a cycle is the target of some member, so this covers them too.
            for &member in members {
                for &next in self.of(member as usize) {
                    if next as usize != leader {
                        union(&mut all, &sets[next as usize]);
                    }
                }
            }
            for &member in &members[1..] {
                sets[member as usize].clone_from(&all);
            }
            sets[leader] = all;
        });
    }
}
