//! The ways up and sideways in a tree. One pass finds them all, when the first is asked for.

use cranelift_entity::packed_option::PackedOption;
use lrmix_grammars::model::FieldId;

use super::cells::{NodeCells, Spot, WIDTH};

/// No node has this position, since it is no multiple of [`WIDTH`].
const NONE: u32 = 1;

#[derive(Clone, Copy)]
struct Link {
    parent: u32,
    previous: u32,
    next: u32,
    anchor: u32,
    field: PackedOption<FieldId>,
}

/// A link for each node that is shown.
pub(super) struct Links(Vec<Link>);

impl Links {
    pub fn new(cells: NodeCells<'_>) -> Self {
        let alone =
            Link { parent: NONE, previous: NONE, next: NONE, anchor: 0, field: None.into() };
        let mut links = vec![alone; cells.cells.len() / WIDTH];
        // Parents come after their children, so going backwards each has its link by its turn.
        for index in (0..links.len()).rev() {
            let (Link { parent, anchor, field, .. }, position) = (links[index], index * WIDTH);
            if parent == NONE && index + 1 < links.len() {
                continue;
            }
            let (parent, mut next) = (position as u32, NONE);
            cells.children_backwards(Spot { position: parent, anchor, field }, |child| {
                let Spot { position, anchor, field } = child;
                links[position as usize / WIDTH] = Link { parent, next, anchor, field, ..alone };
                if next != NONE {
                    links[next as usize / WIDTH].previous = position;
                }
                next = position;
            });
        }
        Self(links)
    }

    fn link(&self, position: u32) -> Link {
        self.0[position as usize / WIDTH]
    }

    pub fn spot(&self, position: u32) -> Option<Spot> {
        let Link { anchor, field, .. } = (position != NONE).then(|| self.link(position))?;
        Some(Spot { position, anchor, field })
    }

    pub fn parent(&self, spot: Spot) -> Option<Spot> {
        self.spot(self.link(spot.position).parent)
    }

    pub fn previous(&self, spot: Spot) -> Option<Spot> {
        self.spot(self.link(spot.position).previous)
    }

    pub fn next(&self, spot: Spot) -> Option<Spot> {
        self.spot(self.link(spot.position).next)
    }
}
