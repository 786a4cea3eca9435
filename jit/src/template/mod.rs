//! The quick compiler: x86-64 code from a template for each step. It takes under a fiftieth of
//! Cranelift's time, and reads functions as the specializer made them or as they were improved.
//!
//! All functions are compiled as one, so every jump is direct, and no page is ever patched. The
//! heads and the first variables stay in fixed registers.
//!
//! Invariants: between functions no head is before the start of its tape. A function counts fuel when
//! it is entered, unless it is a *link*, which has no test and jumps to a function that is no link.

#![expect(
    clippy::useless_conversion,
    reason = "`dynasm!` converts each register, whatever its type"
)]

mod assembler;
mod block;
mod path;
mod source;
mod step;
mod switch;
mod text;

use std::cmp::Reverse;
use std::rc::Rc;

use cranelift_entity::{EntityRef, SecondaryMap};
use dynasmrt::DynamicLabel;
use lrmix_specializer::residual::{BlockId, End, Function, Label, Selector};
use lrmix_specializer::tape::Declarations;

use crate::executable::Executable;
use crate::exit::Exit;
use crate::failure::Failure;
use crate::region::{Entry, Region};
use crate::room::Survey;
use assembler::Assembler;
use path::Path;
pub use source::Source;
use switch::Decision;

/// Whether the host can run the templates.
pub fn is_available() -> bool {
    #[cfg(target_arch = "x86_64")]
    return std::arch::is_x86_feature_detected!("ssse3") && cfg!(target_pointer_width = "64");
    #[cfg(not(target_arch = "x86_64"))]
    false
}

/// What becomes of one label.
#[derive(Clone, Copy, Default)]
struct Plan<'a> {
    /// The function, if it is compiled.
    function: Option<&'a Function>,
    /// Its place in the code, or that of the exit to it.
    place: Option<DynamicLabel>,
    /// Where it jumps to, if it has no test.
    jump: Option<Label>,
    /// The same, if it is a link.
    link: Option<Label>,
    /// The link that lies just before it.
    lead: Option<Label>,
}

struct Compiler<'a> {
    source: Source<'a>,
    tapes: &'a Declarations,
    code: Assembler,
    plans: SecondaryMap<Label, Plan<'a>>,
    /// How each selector chooses among continuations. All its calls share the tables.
    decisions: SecondaryMap<Selector, Option<Rc<Decision>>>,
    /// The place of each arm of the switch that is being planned.
    arms: SecondaryMap<BlockId, Option<DynamicLabel>>,
    /// The blocks that have a place and no code yet, with the likeliest last.
    pending: Vec<(BlockId, DynamicLabel, Path<'a>)>,
}

fn only_jump(function: &Function) -> Option<Label> {
    match function.blocks[function.entry()].end {
        End::Jump { target, .. } => Some(target),
        _ => None,
    }
}

/// Compiles all functions of `source`, into at most `max_size` bytes. Gives the entry of each too.
pub fn compile(
    source: Source<'_>,
    max_size: usize,
) -> Result<(Region, Vec<(Label, Entry)>), Failure> {
    let (tapes, functions) = (source.tapes(), source.functions());
    let mut compiler = Compiler {
        source,
        tapes,
        code: Assembler::new(tapes, functions.iter().map(|(_, it)| it.blocks.len()).sum()),
        plans: SecondaryMap::new(),
        decisions: SecondaryMap::new(),
        arms: SecondaryMap::new(),
        pending: Vec::new(),
    };
    compiler.plans.resize(functions.iter().map(|(label, _)| label.index() + 1).max().unwrap_or(0));
    functions
        .iter()
        .for_each(|&(label, function)| compiler.plans[label].jump = only_jump(function));
    let mut survey = Survey::new(tapes);
    // For each tape, the furthest reach of a function that counts, and of a link.
    let mut reaches = vec![[0; 2]; tapes.len()];
    let mut order = Vec::with_capacity(functions.len());
    for (label, function) in functions {
        let Some(reach) = survey.admit(function) else { continue };
        let link = compiler.plans[label].jump.filter(|&next| compiler.plans[next].jump.is_none());
        for (furthest, &cells) in reaches.iter_mut().zip(reach) {
            let furthest = &mut furthest[usize::from(link.is_some())];
            *furthest = cells.max(*furthest);
        }
        let plan = &mut compiler.plans[label];
        (plan.function, plan.link) = (Some(function), link);
        order.push((Reverse(source.count(label, function, function.entry())), label));
    }
    // Hot code lies together, and the hottest link to a function runs into it without a jump.
    order.sort_unstable();
    for &(_, label) in &order {
        if let Some(target) =
            compiler.plans[label].link.filter(|&it| compiler.plans[it].function.is_some())
        {
            compiler.plans[target].lead.get_or_insert(label);
        }
    }
    let mut entries = Vec::with_capacity(order.len());
    for &(_, label) in &order {
        let plan = compiler.plans[label];
        if plan.link.is_none_or(|target| compiler.plans[target].lead != Some(label)) {
            entries
                .extend(plan.lead.into_iter().chain([label]).map(|it| (it, compiler.function(it))));
        }
        if compiler.code.size() > max_size {
            return Err(Failure::TooLarge);
        }
    }
    let assembled = compiler.code.finish(max_size)?;
    // One unit of fuel pays for a function and the link after it, and the run may begin with a link.
    let uses = survey.uses(|tape| {
        let [counted, link] = reaches[tape.index()];
        (counted + 2 * link) as usize
    });
    let executable = Executable::from_templates(&assembled.bytes)?;
    // SAFETY: the code keeps the invariants above, and the contract of a region with these uses.
    let region = unsafe {
        Region::new(
            executable,
            tapes,
            uses,
            assembled.exits,
            assembled.values,
            Box::new(assembled.dictionaries),
        )
    };
    Ok((region, entries))
}

impl<'a> Compiler<'a> {
    /// Where a jump to `label` with so many `arguments` goes: to its code, or out to the interpreter.
    fn place(&mut self, label: Label, arguments: u32) -> DynamicLabel {
        let plan = &mut self.plans[label];
        *plan.place.get_or_insert_with(|| match plan.function {
            Some(_) => self.code.label(),
            None => self.code.exit(Exit::Jump { target: label, arguments }),
        })
    }

    fn function(&mut self, label: Label) -> Entry {
        let Plan { function, link, .. } = self.plans[label];
        let function = function.expect("only admitted functions are compiled");
        let (place, parameters) = (self.place(label, function.parameters), function.parameters);
        let number = self.code.define(place);
        self.code.reserve_values(function.variables);
        if link.is_none() {
            self.code.count_fuel(Exit::Jump { target: label, arguments: parameters });
        }
        self.body(label, function);
        Entry { number, parameters }
    }
}
