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
mod choice;
mod path;
mod seams;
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
pub use seams::Seams;
use seams::{Assembled, Unknown};
pub use source::Source;
use switch::Decision;

/// So many bytes of detours are no reason to make templates anew, however small those are.
const FEW_DETOURS: usize = 64 << 10;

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
    /// Where they go on other numbers, unless the earlier code has such a place.
    unknowns: Vec<(Selector, Unknown<DynamicLabel>)>,
    seams: Seams,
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

/// Machine code, with the entry of each function that is new in it.
pub struct Compiled {
    pub region: Region,
    pub entries: Vec<(Label, Entry)>,
    /// Absent if so much of it is detours that it should be made anew rather than grow.
    pub seams: Option<Seams>,
}

/// Compiles the functions of `source`, into at most `max_size` bytes. It keeps those of `earlier`
/// templates, which must be made from the same plain program, before it had grown.
pub fn compile(
    source: Source<'_>,
    earlier: Option<(&Region, &Seams)>,
    max_size: usize,
) -> Result<Compiled, Failure> {
    let (tapes, mut functions) = (source.tapes(), source.functions());
    let mut seams = earlier.map(|(_, seams)| seams.clone()).unwrap_or_else(|| Seams {
        labels: SecondaryMap::new(),
        unknowns: SecondaryMap::new(),
        survey: Survey::new(tapes),
        reaches: vec![[0; 2]; tapes.len()],
        assembled: Assembled::default(),
        detours: 0,
    });
    functions.retain(|&(label, _)| !seams.labels[label].is_compiled);
    let blocks = functions.iter().map(|(_, it)| it.blocks.len()).sum();
    let bytes = earlier.map_or(&[][..], |(region, _)| region.executable().templates());
    let mut compiler = Compiler {
        source,
        tapes,
        code: Assembler::new(tapes, blocks, bytes, std::mem::take(&mut seams.assembled)),
        plans: SecondaryMap::new(),
        decisions: SecondaryMap::new(),
        unknowns: Vec::new(),
        seams,
        arms: SecondaryMap::new(),
        pending: Vec::new(),
    };
    let mut entries = Vec::with_capacity(functions.len());
    for label in compiler.plan(&functions) {
        let plan = compiler.plans[label];
        if plan.link.is_none_or(|target| compiler.plans[target].lead != Some(label)) {
            entries
                .extend(plan.lead.into_iter().chain([label]).map(|it| (it, compiler.function(it))));
        }
        if compiler.code.size() > max_size {
            return Err(Failure::TooLarge);
        }
    }
    let direct = compiler.code.size();
    compiler.add_late_targets();
    compiler.seams.detours += compiler.code.size() - direct;
    let (bytes, seams) = compiler.finish(max_size)?;
    // One unit of fuel pays for a function and the link after it, and the run may begin with a link.
    let uses = seams.survey.uses(|tape| {
        let [counted, link] = seams.reaches[tape.index()];
        (counted + 2 * link) as usize
    });
    let executable = Executable::from_templates(&bytes)?;
    let Assembled { exits, values, dictionaries, .. } = seams.assembled.clone();
    // SAFETY: the code keeps the invariants above, and the contract of a region with these uses.
    let region = unsafe {
        Region::new(executable, tapes, uses, exits, values as usize, Box::new(dictionaries))
    };
    let seams = (seams.detours <= FEW_DETOURS.max(bytes.len() / 2)).then_some(seams);
    Ok(Compiled { region, entries, seams })
}

impl<'a> Compiler<'a> {
    /// Finds which of `functions` are compiled and which are links, and gives the former in order.
    fn plan(&mut self, functions: &[(Label, &'a Function)]) -> Vec<Label> {
        let Self { plans, seams: Seams { labels, survey, reaches, .. }, .. } = self;
        plans.resize(functions.iter().map(|(label, _)| label.index() + 1).max().unwrap_or(0));
        functions.iter().for_each(|&(label, function)| plans[label].jump = only_jump(function));
        let mut order = Vec::with_capacity(functions.len());
        for &(label, function) in functions {
            let Some(reach) = survey.admit(function) else { continue };
            let counts = |&next: &Label| plans[next].jump.is_none() && !labels[next].is_link;
            let link = plans[label].jump.filter(counts).filter(|_| !labels[label].follows_link);
            for (furthest, &cells) in reaches.iter_mut().zip(reach) {
                let furthest = &mut furthest[usize::from(link.is_some())];
                *furthest = cells.max(*furthest);
            }
            (plans[label].function, plans[label].link) = (Some(function), link);
            (labels[label].is_compiled, labels[label].is_link) = (true, link.is_some());
            link.into_iter().for_each(|next| labels[next].follows_link = true);
            order.push((Reverse(self.source.count(label, function, function.entry())), label));
        }
        // Hot code lies together, and the hottest link to a function runs into it without a jump.
        order.sort_unstable();
        for &(_, label) in &order {
            if let Some(target) = plans[label].link.filter(|&it| plans[it].function.is_some()) {
                plans[target].lead.get_or_insert(label);
            }
        }
        order.into_iter().map(|(_, label)| label).collect()
    }

    fn finish(self, max_size: usize) -> Result<(Vec<u8>, Seams), Failure> {
        let Self { mut code, plans, unknowns, mut seams, .. } = self;
        code.close(max_size)?;
        for (label, plan) in plans.iter() {
            let Some(place) = plan.place else { continue };
            let earlier = seams.labels[label].offset.replace(code.offset_of(place)?);
            if let Some(exit) = earlier.filter(|_| plan.function.is_some()) {
                code.redirect(exit, place);
            }
        }
        for (selector, Unknown { place, arguments, known_to_all, reached }) in unknowns {
            let place = code.offset_of(place)?;
            seams.unknowns[selector] = Some(Unknown { place, arguments, known_to_all, reached });
        }
        let (bytes, assembled) = code.finish()?;
        Ok((bytes, Seams { assembled, ..seams }))
    }

    /// Where a jump to `label` with so many `arguments` goes: to its code, or out to the interpreter.
    fn place(&mut self, label: Label, arguments: u32) -> DynamicLabel {
        let plan = &mut self.plans[label];
        *plan.place.get_or_insert_with(|| match (plan.function, self.seams.labels[label].offset) {
            (Some(_), _) => self.code.label(),
            (None, Some(offset)) => self.code.label_at(offset),
            (None, None) => self.code.exit(Exit::Jump { target: label, arguments }),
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
