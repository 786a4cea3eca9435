//! Why each dynamic value is dynamic, so that a broken annotation can be traced to its source.

use cranelift_entity::EntityRef;

use crate::error::{Location, Span};
use crate::host::Linked;
use crate::ids::{Cause, FunctionId};
use crate::operator::Operator;
use crate::program::code::PrimitiveId;
use crate::tape::TapeId;

#[derive(Clone, Copy, Debug)]
pub enum Reason {
    Argument(u32),
    Tape(TapeId),
    Primitive(PrimitiveId),
    Annotated,
    Collapsed,
    Computed(Operator),
    Passed(FunctionId),
    Resumed,
    Joined,
    Returned,
}

#[derive(Debug, Default)]
pub struct Causes {
    links: Vec<(Reason, Span, Option<Cause>)>,
    /// The links from here on are only named by values of the function being specialised.
    kept: usize,
}

impl Causes {
    pub fn add(&mut self, reason: Reason, span: Span, earlier: Option<Cause>) -> Cause {
        self.links.push((reason, span, earlier));
        Cause::new(self.links.len() - 1)
    }

    /// Notes that a value that outlives the current function may name any link so far.
    pub fn keep(&mut self) {
        self.kept = self.links.len();
    }

    /// Drops the links that only the finished function needed.
    pub fn release(&mut self) {
        self.links.truncate(self.kept);
    }

    /// The chain from `cause` back to its source. The middle of a long one is left out.
    pub fn explain(&self, linked: &Linked, cause: Option<Cause>) -> Vec<(Location, String)> {
        const LONGEST: usize = 10;
        let program = &linked.program;
        let mut chain: Vec<_> =
            std::iter::successors(cause, |cause| self.links[cause.index()].2).collect();
        chain.dedup_by_key(|cause| self.links[cause.index()].1);
        if chain.len() > LONGEST {
            chain.drain(LONGEST / 2..chain.len() - LONGEST / 2);
        }
        let describe = |cause: Cause| {
            let (reason, span, _) = self.links[cause.index()];
            let text = match reason {
                Reason::Argument(index) => format!(
                    "the argument `{}` of `main` is dynamic",
                    program.arguments()[index as usize]
                ),
                Reason::Tape(tape) => format!(
                    "it comes from `{}`, which is only known at run time",
                    program.tapes()[tape].name
                ),
                Reason::Primitive(id) => {
                    format!("it comes from the dynamic primitive `{}`", linked.primitive_name(id))
                }
                Reason::Annotated => "it is made dynamic here".into(),
                Reason::Collapsed => "it is collapsed here".into(),
                Reason::Computed(operator) => {
                    format!("`{}` computes it from a dynamic value", operator.symbol())
                }
                Reason::Passed(function) => format!(
                    "it is passed to the memo point `{}`",
                    program.0.functions[function].name
                ),
                Reason::Resumed => "it is passed to a collapsed function".into(),
                Reason::Joined => "it is carried past this test".into(),
                Reason::Returned => {
                    "it is returned from a memo point, and that is always dynamic".into()
                }
            };
            (program.locate(span), text)
        };
        chain.into_iter().map(describe).collect()
    }
}
