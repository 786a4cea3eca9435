//! The blocks of a function, in the order in which they are likely to run, and their ends.

use std::rc::Rc;

use cranelift_entity::EntityRef;
use dynasmrt::DynamicLabel;
use lrmix_specializer::residual::{
    Block, BlockId, End, Function, Label, Operand, Position, Scan, Selector, Step, Switch, Var,
};
use lrmix_specializer::tape::Width;
use lrmix_specializer::transform::skips_first;
use smallvec::SmallVec;

use super::Compiler;
use super::assembler::{RDX, Tail};
use super::switch::{Arm, Cases, Decision};
use crate::exit::Exit;

/// Without a profile, a scan over at least this many different bytes is taken to run long.
const WIDE_SET: u64 = 16;

/// The blocks that have a place and no code yet, with the likeliest last.
type Pending = SmallVec<[BlockId; 16]>;

impl<'a> Compiler<'a> {
    pub(super) fn body(&mut self, label: Label, function: &'a Function) {
        self.blocks.clear();
        self.blocks.resize(function.blocks.len(), None);
        let scan = function.scan(label, self.tapes);
        let early = scan.as_ref().filter(|scan| self.runs_long(label, function, scan));
        if let Some(scan) = early {
            self.skip(scan);
        }
        let mut pending = Pending::from_slice(&[function.entry()]);
        while let Some(id) = pending.pop() {
            if let Some(place) = self.blocks[id.index()] {
                self.code.define(place);
            }
            let block = &function.blocks[id];
            let exit = |step: usize| Exit::Step {
                position: Position { label, block: id, step: step as u32 },
                variables: function.variables,
            };
            if !self.steps(&block.steps, &exit) {
                continue;
            }
            if let Some(scan) = scan.as_ref().filter(|scan| scan.arm == id && early.is_none()) {
                self.skip(scan);
            }
            match block.end {
                End::Jump { target, ref arguments } => {
                    self.code.pass(arguments, function.variables);
                    let place = self.place(target, arguments.len() as u32);
                    self.code.jump(place);
                }
                End::Switch(ref switch) => {
                    let rare = early.map(|scan| scan.arm);
                    let decision = self.switch(label, function, switch, rare, &mut pending);
                    self.decide_on(&decision, block, switch.value);
                }
                End::Trick { value, selector, variables } => {
                    let unknown = self.code.exit(exit(block.steps.len()));
                    let decision = self.choice(selector, variables, unknown);
                    self.decide_on(&decision, block, value);
                }
                End::Resume { continuation, selector, ref arguments } => {
                    self.code.load(RDX, continuation);
                    self.code.pass(arguments, function.variables);
                    let decision = self.resumption(selector, arguments.len() as u32);
                    self.code.decide(&decision, RDX, false);
                }
                End::Halt(ref results) => {
                    self.code.pass(results, function.variables);
                    let exit = self.code.exit(Exit::Halt(results.len() as u32));
                    self.code.jump(exit);
                }
                End::Leave => unreachable!("only the transforms make such an end"),
            }
        }
    }

    fn runs_long(&self, label: Label, function: &Function, scan: &Scan) -> bool {
        self.profile.map_or(scan.set.len() >= WIDE_SET, |profile| {
            let count = |block| profile.count(label, block) as f32;
            skips_first(count(scan.arm), count(function.entry()))
        })
    }

    fn decide_on(&mut self, decision: &Decision, block: &Block, value: Var) {
        let is_byte = block.steps.iter().any(|step| {
            matches!(*step, Step::Read { to, tape, .. } if to == value && self.tapes[tape].width == Width::U8)
        });
        let register = self.code.value(Operand::Var(value), RDX);
        self.code.decide(decision, register, is_byte);
    }

    /// How to choose among the arms of `switch`, which are added to `pending`. A skip has made the
    /// arm `rare`.
    fn switch(
        &mut self,
        label: Label,
        function: &Function,
        switch: &Switch,
        rare: Option<BlockId>,
        pending: &mut Pending,
    ) -> Decision {
        let (profile, first_new) = (self.profile, pending.len());
        let weight = |block| match profile {
            _ if Some(block) == rare => 0,
            Some(profile) => profile.count(label, block),
            None => 0,
        };
        let mut arm = |block: BlockId| {
            let place = match function.blocks[block].bare_jump() {
                Some(target) => self.place(target, 0),
                None => *self.blocks[block.index()].get_or_insert_with(|| {
                    pending.push(block);
                    self.code.label()
                }),
            };
            Arm { place, weight: weight(block) }
        };
        let cases: Cases = switch.cases.iter().map(|it| (it.low, it.high, arm(it.block))).collect();
        let default = arm(switch.default);
        pending[first_new..].sort_by_key(|&block| weight(block));
        self.code.plan(cases, default)
    }

    /// How to choose among the known targets of `selector`. All other numbers go to `unknown`.
    fn choice(&mut self, selector: Selector, arguments: u32, unknown: DynamicLabel) -> Decision {
        let mut cases = Cases::new();
        for target in &self.snapshot.choices[selector].targets {
            let weight = self.profile.map_or(0, |profile| profile.chosen(selector, target.label));
            let arm = Arm { place: self.place(target.label, arguments), weight };
            cases.extend(target.numbers.ranges().iter().map(|&(low, high)| (low, high, arm)));
        }
        cases.sort_unstable_by_key(|case| case.0);
        self.code.plan(cases, Arm { place: unknown, weight: 0 })
    }

    fn resumption(&mut self, selector: Selector, arguments: u32) -> Rc<Decision> {
        if let Some(known) = &self.decisions[selector] {
            return Rc::clone(known);
        }
        let exit = self.code.exit(Exit::Choice { selector, arguments });
        let unknown = self.code.tail(Tail::Choice(exit));
        let decision = Rc::new(self.choice(selector, arguments, unknown));
        Rc::clone(self.decisions[selector].insert(decision))
    }
}
