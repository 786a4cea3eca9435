//! Choices among continuations and among the arms of a trick, whose targets grow as a program runs.

use std::rc::Rc;

use dynasmrt::DynamicLabel;
use lrmix_specializer::residual::{Selector, Snapshot, Target};

use super::assembler::{RDX, Tail};
use super::seams::Unknown;
use super::switch::{Arm, Cases, Decision};
use super::{Compiler, Source};
use crate::exit::Exit;

impl Compiler<'_> {
    /// How to choose among the known targets of `selector`, by the number in `rdx`.
    pub(super) fn choice(
        &mut self,
        snapshot: &Snapshot,
        selector: Selector,
        arguments: u32,
    ) -> Rc<Decision> {
        if let Some(known) = &self.decisions[selector] {
            return Rc::clone(known);
        }
        let targets = &snapshot.choices[selector].targets;
        let unknown = match self.seams.unknowns[selector] {
            Some(earlier) => self.code.label_at(earlier.place),
            None => {
                let (place, known) = (self.way_out(selector, arguments), targets.len() as u32);
                let unknown = Unknown { place, arguments, known_to_all: known, reached: known };
                self.unknowns.push((selector, unknown));
                place
            }
        };
        let decision = Rc::new(self.among(targets, selector, arguments, unknown));
        Rc::clone(self.decisions[selector].insert(decision))
    }

    /// Leads the choices of the earlier code to the targets that have been found since.
    pub(super) fn add_late_targets(&mut self) {
        let Source::Plain { snapshot, .. } = self.source else { return };
        for (selector, choice) in snapshot.choices.iter() {
            let count = choice.targets.len() as u32;
            let Some(unknown) = self.seams.unknowns[selector].filter(|it| it.reached < count)
            else {
                continue;
            };
            self.seams.unknowns[selector] = Some(Unknown { reached: count, ..unknown });
            let (place, rest) = (self.code.label(), self.way_out(selector, unknown.arguments));
            let late = &choice.targets[unknown.known_to_all as usize..];
            let decision = self.among(late, selector, unknown.arguments, rest);
            self.code.define(place);
            self.code.decide(&decision, RDX, false);
            self.code.redirect(unknown.place, place);
        }
    }

    /// A place that leaves the choice to the interpreter.
    fn way_out(&mut self, selector: Selector, arguments: u32) -> DynamicLabel {
        let exit = self.code.exit(Exit::Choice { selector, arguments });
        self.code.tail(Tail::Choice(exit))
    }

    fn among(
        &mut self,
        targets: &[Target],
        selector: Selector,
        arguments: u32,
        otherwise: DynamicLabel,
    ) -> Decision {
        let mut cases = Cases::new();
        for target in targets {
            let weight = self.source.chosen(selector, target.label);
            let arm = Arm { place: self.place(target.label, arguments), weight };
            cases.extend(target.numbers.ranges().iter().map(|&(low, high)| (low, high, arm)));
        }
        cases.sort_unstable_by_key(|case| case.0);
        self.code.plan(cases, Arm { place: otherwise, weight: 0 })
    }
}
