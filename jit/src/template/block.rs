//! The blocks of a function, in the order in which they are likely to run, and their ends.

use lrmix_specializer::residual::{
    Block, BlockId, End, Function, Label, Operand, Position, Scan, Step, Switch, Var,
};
use lrmix_specializer::tape::Width;
use lrmix_specializer::transform::skips_first;

use super::assembler::RDX;
use super::path::Path;
use super::switch::{Arm, Cases, Decision};
use super::{Compiler, Source};
use crate::exit::Exit;

/// Without a profile, a scan over at least this many different bytes is taken to run long.
const WIDE_SET: u64 = 16;

impl<'a> Compiler<'a> {
    pub(super) fn body(&mut self, label: Label, function: &'a Function) {
        let mut id = function.entry();
        let (mut path, scan) = match self.source {
            Source::Plain { .. } => (
                Path::plain(Position { label, block: id, step: 0 }, function.variables),
                function.scan(label, self.tapes),
            ),
            Source::Improved(_) => (Path::improved(), None),
        };
        let early = scan.as_ref().filter(|scan| self.runs_long(label, function, scan));
        if let Some(scan) = early {
            self.skip(scan.tape, &scan.set);
        }
        loop {
            let block = &function.blocks[id];
            let at = |step: usize| Position { label, block: id, step: step as u32 };
            let goes_on = block.steps.iter().enumerate().all(|(index, step)| {
                path.reach(at(index));
                self.step(step, &mut path)
            });
            if goes_on {
                if let Some(scan) = scan.as_ref().filter(|scan| scan.arm == id && early.is_none()) {
                    self.skip_on(&mut path, scan.tape, &scan.set);
                }
                path.reach(at(block.steps.len()));
                self.end(label, function, block, early.map(|scan| scan.arm), &mut path);
            }
            let Some((next, place, known)) = self.pending.pop() else { return };
            self.code.define(place);
            (id, path) = (next, known);
        }
    }

    /// Compiles the end of `block`. A skip has made the arm `rare`.
    fn end(
        &mut self,
        label: Label,
        function: &Function,
        block: &Block,
        rare: Option<BlockId>,
        path: &mut Path<'a>,
    ) {
        match (&block.end, self.source) {
            (&End::Jump { target, ref arguments }, _) => {
                let count = arguments.len() as u32;
                self.code.pass(arguments, function.variables);
                while let Some(tape) = path.doubtful() {
                    let outside = self.code.exit(Exit::Jump { target, arguments: count });
                    self.check_head(tape, path, outside);
                }
                let place = self.place(target, count);
                self.code.jump(place);
            }
            (End::Switch(switch), _) => {
                let decision = self.switch(label, function, switch, rare, path);
                let register = self.code.value(Operand::Var(switch.value), RDX);
                self.code.decide(&decision, register, self.is_byte(block, switch.value));
            }
            (&End::Trick { value, selector, variables }, Source::Plain { snapshot, .. }) => {
                self.check_heads(path);
                self.code.load(RDX, Operand::Var(value));
                let decision = self.choice(snapshot, selector, variables);
                self.code.decide(&decision, RDX, self.is_byte(block, value));
            }
            (End::Resume { continuation, selector, arguments }, Source::Plain { snapshot, .. }) => {
                self.check_heads(path);
                self.code.load(RDX, *continuation);
                self.code.pass(arguments, function.variables);
                let decision = self.choice(snapshot, *selector, arguments.len() as u32);
                self.code.decide(&decision, RDX, false);
            }
            (End::Halt(results), _) => {
                self.code.pass(results, function.variables);
                let exit = self.code.exit(Exit::Halt(results.len() as u32));
                self.code.jump(exit);
            }
            (End::Leave | End::Trick { .. } | End::Resume { .. }, _) => {
                let exit = path.leave(&mut self.code);
                self.code.jump(exit);
            }
        }
    }

    fn check_heads(&mut self, path: &mut Path<'a>) {
        while let Some(tape) = path.doubtful() {
            let outside = path.leave(&mut self.code);
            self.check_head(tape, path, outside);
        }
    }

    fn runs_long(&self, label: Label, function: &Function, scan: &Scan) -> bool {
        let count = |block| self.source.count(label, function, block) as f32;
        match self.source {
            Source::Plain { profile: None, .. } => scan.set.len() >= WIDE_SET,
            _ => skips_first(count(scan.arm), count(function.entry())),
        }
    }

    fn is_byte(&self, block: &Block, value: Var) -> bool {
        block.steps.iter().any(|step| {
            matches!(*step, Step::Read { to, tape, .. } if to == value && self.tapes[tape].width == Width::U8)
        })
    }

    /// How to choose among the arms of `switch`, which become pending.
    fn switch(
        &mut self,
        label: Label,
        function: &Function,
        switch: &Switch,
        rare: Option<BlockId>,
        path: &mut Path<'a>,
    ) -> Decision {
        let (source, first_new) = (self.source, self.pending.len());
        let weight =
            |block| if Some(block) == rare { 0 } else { source.count(label, function, block) };
        let mut arm = |id: BlockId| {
            let block = &function.blocks[id];
            let place = match (self.arms[id], block.bare_jump()) {
                (Some(known), _) => known,
                (_, Some(target)) if path.doubtful().is_none() => self.place(target, 0),
                _ if block.steps.is_empty() && block.end == End::Leave => {
                    path.leave(&mut self.code)
                }
                _ => {
                    let place = *self.arms[id].insert(self.code.label());
                    self.pending.push((id, place, path.clone()));
                    place
                }
            };
            Arm { place, weight: weight(id) }
        };
        let cases: Cases = switch.cases.iter().map(|it| (it.low, it.high, arm(it.block))).collect();
        let default = arm(switch.default);
        // Another switch that leads to the same block may know less, so it gets a copy of its own.
        self.pending[first_new..].iter().for_each(|&(id, ..)| self.arms[id] = None);
        self.pending[first_new..].sort_by_key(|&(id, ..)| weight(id));
        self.code.plan(cases, default)
    }
}
