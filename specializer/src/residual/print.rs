//! The text form of residual programs, for people to read.

use std::fmt::Write;

use rustc_hash::FxHashMap;

use super::code::{BlockId, End, Function, Label, Step};
use super::point::Point;
use super::whole::Residual;
use crate::operand::{Constant, Operand, Sort, Var};
use crate::operator::Operator;
use crate::set::IntSet;
use crate::tape::TapeId;

/// The host's names for what it has numbered. `()` has none.
pub trait Names {
    /// The name of a constant.
    fn constant(&self, _constant: Constant) -> Option<String> {
        None
    }

    /// The name of a value in a cell of `tape`.
    fn cell(&self, _tape: &str, _value: i64) -> Option<String> {
        None
    }

    /// The name of the function that was made from `point`.
    fn function(&self, _point: &Point) -> Option<String> {
        None
    }

    /// Lines that describe the function that was made from `point`.
    fn comment(&self, _point: &Point) -> Vec<String> {
        Vec::new()
    }

    /// The name of the collapsed function that `point` describes.
    fn continuation(&self, _point: &Point) -> Option<String> {
        None
    }
}

impl Names for () {}

/// Where a variable's value came from, which decides how the cases of a switch on it are named.
type Sources = FxHashMap<Var, TapeId>;

struct Printer<'a> {
    residual: &'a Residual,
    names: &'a dyn Names,
    functions: FxHashMap<Label, String>,
    continuations: FxHashMap<i64, String>,
    text: String,
    depth: usize,
}

impl Residual {
    /// The program as text.
    pub fn listing(&self, names: &dyn Names) -> String {
        let continuations = self.resumptions.iter().filter_map(|(&(continuation, _), label)| {
            Some((continuation.constant().value, names.continuation(self.points.get(label)?)?))
        });
        let mut printer = Printer {
            residual: self,
            names,
            functions: self.function_names(names),
            continuations: continuations.collect(),
            text: String::new(),
            depth: 0,
        };
        let mut labels: Vec<Label> = self.functions.keys().copied().collect();
        labels.sort_by_key(|&label| {
            (self.point(label).is_none_or(|point| !point.is_memo()) && label != Label::MAIN, label)
        });
        labels.into_iter().for_each(|label| printer.function(label));
        printer.text
    }

    /// A distinct name for each function.
    #[doc(hidden)]
    pub fn function_names(&self, names: &dyn Names) -> FxHashMap<Label, String> {
        let mut uses: FxHashMap<String, usize> = FxHashMap::default();
        let named = self.functions.keys().map(|&label| {
            let point = &self.points[&label];
            let name = names.function(point).unwrap_or_else(|| point.name().replace('.', "_"));
            let count = uses.entry(name.clone()).and_modify(|count| *count += 1).or_insert(1);
            (label, if *count == 1 { name } else { format!("{name}_{count}") })
        });
        named.collect()
    }
}

impl Printer<'_> {
    fn line(&mut self, line: &str) {
        let _ = writeln!(self.text, "{:1$}{line}", "", 4 * self.depth);
    }

    fn constant(&self, constant: Constant) -> String {
        match constant.sort {
            Sort::Continuation => self
                .continuations
                .get(&constant.value)
                .cloned()
                .unwrap_or_else(|| format!("k{}", constant.value)),
            _ => self.names.constant(constant).unwrap_or_else(|| constant.value.to_string()),
        }
    }

    fn operand(&self, operand: Operand) -> String {
        match operand {
            Operand::Var(var) => var.to_string(),
            Operand::Const(constant) => self.constant(constant),
        }
    }

    fn operands(&self, operands: &[Operand]) -> String {
        operands.iter().map(|&operand| self.operand(operand)).collect::<Vec<_>>().join(", ")
    }

    fn comment(&mut self, label: Label) {
        let Some(point) = self.residual.point(label) else { return };
        let mut lines = self.names.comment(point);
        if lines.is_empty() && self.names.function(point).is_none() {
            let show = |value| {
                self.residual.linked.program.show(value, &|constant| self.constant(constant))
            };
            let statics =
                point.arguments().iter().filter(|(_, value)| value.is_static() || value.size() > 0);
            lines.extend(statics.map(|(name, value)| format!("{name} = {}", show(value))));
        }
        lines.iter().for_each(|line| self.line(&format!("// {line}")));
    }

    fn function(&mut self, label: Label) {
        let function = &self.residual.functions[&label];
        if !self.text.is_empty() {
            self.text.push('\n');
        }
        self.comment(label);
        let parameters: Vec<_> =
            (0..function.parameters).map(|index| Operand::Var(Var::from_u32(index))).collect();
        self.line(&format!("fn {}({}) {{", self.functions[&label], self.operands(&parameters)));
        self.block(
            function,
            function.entry(),
            &mut Sources::default(),
            self.residual.points[&label].is_dispatcher(),
        );
        self.line("}");
    }

    fn block(
        &mut self,
        function: &Function,
        block: BlockId,
        sources: &mut Sources,
        is_dispatcher: bool,
    ) {
        let block = &function.blocks[block];
        self.depth += 1;
        for step in &block.steps {
            match *step {
                Step::Unfolded(label) => self.comment(label),
                Step::Read { to, tape, .. } => drop(sources.insert(to, tape)),
                _ => drop(step.result().map(|result| sources.remove(&result))),
            }
            if let Some(step) = self.step(step) {
                self.line(&format!("{step};"));
            }
        }
        match &block.end {
            End::Switch(switch) => {
                let source = sources.get(&switch.value).copied();
                self.line(&format!("match {} {{", switch.value));
                self.depth += 1;
                for (set, arm) in switch.arms(&IntSet::all()) {
                    let head = if arm == switch.default {
                        "_".into()
                    } else {
                        self.set(&set, source, is_dispatcher)
                    };
                    self.arm(&head, function, arm, sources);
                }
                self.depth -= 1;
                self.line("}");
            }
            end => self.line(&self.end(end)),
        }
        self.depth -= 1;
    }

    fn arm(&mut self, head: &str, function: &Function, arm: BlockId, sources: &mut Sources) {
        const LONGEST_LINE: usize = 100;
        let block = &function.blocks[arm];
        if !matches!(block.end, End::Switch(_))
            && !block.steps.iter().any(|step| matches!(step, Step::Unfolded(_)))
        {
            let parts: Vec<_> = block
                .steps
                .iter()
                .filter_map(|step| self.step(step))
                .chain([self.end(&block.end)])
                .collect();
            let line = if let [end] = &parts[..] {
                format!("{head} => {end},")
            } else {
                format!("{head} => {{ {} }}", parts.join("; "))
            };
            if line.len() + 4 * self.depth <= LONGEST_LINE {
                return self.line(&line);
            }
        }
        self.line(&format!("{head} => {{"));
        self.block(function, arm, sources, false);
        self.line("}");
    }

    fn set(&self, set: &IntSet, source: Option<TapeId>, is_dispatcher: bool) -> String {
        const LONGEST_SPELLED_RANGE: u64 = 1000;
        let declaration = source.map(|tape| &self.residual.tapes()[tape]);
        let holds_continuations = is_dispatcher || declaration.is_some_and(|tape| !tape.is_input());
        let name = |value| {
            let name = declaration.and_then(|tape| self.names.cell(&tape.name, value));
            name.or_else(|| self.continuations.get(&value).filter(|_| holds_continuations).cloned())
        };
        let is_bytes = declaration.is_some_and(|tape| tape.width.bytes() == 1);
        let spell = |value| name(value).unwrap_or_else(|| value.to_string());
        let ranges = set.ranges().iter().map(|&(low, high)| match (low, high) {
            _ if low == high => spell(low),
            (i64::MIN, _) => format!("..={high}"),
            (_, i64::MAX) => format!("{low}.."),
            _ if !is_bytes && name(low).is_some() && high.abs_diff(low) < LONGEST_SPELLED_RANGE => {
                (low..=high).map(spell).collect::<Vec<_>>().join(" | ")
            }
            _ => format!("{}..={}", spell(low), spell(high)),
        });
        ranges.collect::<Vec<_>>().join(" | ")
    }

    fn step(&self, step: &Step) -> Option<String> {
        let name = |tape: TapeId| &self.residual.tapes()[tape].name;
        Some(match *step {
            Step::Compute { to, operator: operator @ Operator::MultiplyHigh, operands } => {
                format!("let {to} = {}({})", operator.symbol(), self.operands(&operands))
            }
            Step::Compute { to, operator, operands: [a, b] } => {
                format!("let {to} = {} {} {}", self.operand(a), operator.symbol(), self.operand(b))
            }
            Step::Read { to, tape, offset } => format!("let {to} = {}[{offset}]", name(tape)),
            Step::Write { tape, offset, value } => {
                format!("{}[{offset}] = {}", name(tape), self.operand(value))
            }
            Step::Move { tape, by } => {
                format!("{} {}= {}", name(tape), if by < 0 { '-' } else { '+' }, by.abs())
            }
            Step::Tell { to, tape, offset: 0 } => format!("let {to} = tell({})", name(tape)),
            Step::Tell { to, tape, offset } => format!(
                "let {to} = tell({}) {} {}",
                name(tape),
                if offset < 0 { '-' } else { '+' },
                offset.abs()
            ),
            Step::Seek { tape, position } => {
                format!("seek({}, {})", name(tape), self.operand(position))
            }
            Step::Load { to, tape, position } => {
                format!("let {to} = load({}, {})", name(tape), self.operand(position))
            }
            Step::Store { tape, position, value } => {
                format!("store({}, {})", name(tape), self.operands(&[position, value]))
            }
            Step::Find { to, tape, from, offset, ref otherwise, ref dictionary } => {
                let words = dictionary.words.iter().map(|(word, value)| {
                    format!("\"{}\" => {}", word.escape_ascii(), self.constant(*value))
                });
                let words = words.chain([format!("_ => {}", self.constant(**otherwise))]);
                let end = if offset == 0 { String::new() } else { format!("{offset:+}") };
                let (tape, from) = (name(tape), self.operand(from));
                let words = words.collect::<Vec<_>>().join(", ");
                format!("let {to} = find({tape}, {from}..tell({tape}){end}) {{ {words} }}")
            }
            Step::Lookup { to, ref table, index } => {
                let entries: Vec<_> =
                    table.entries.iter().map(|&entry| self.constant(entry)).collect();
                format!("let {to} = [{}][{index} - {}]", entries.join(", "), table.first)
            }
            Step::Call { to, primitive, ref arguments } => {
                format!(
                    "let {to} = {}({})",
                    self.residual.linked.primitive_name(primitive),
                    self.operands(arguments)
                )
            }
            Step::Yield(ref values) => format!("yield({})", self.operands(values)),
            Step::Skip { tape, ref set } => {
                format!("skip {} while {}", name(tape), self.set(set, Some(tape), false))
            }
            Step::Checkpoint(_) | Step::Unfolded(_) => return None,
        })
    }

    fn end(&self, end: &End) -> String {
        match end {
            End::Jump { target, arguments } => {
                format!(
                    "{}({})",
                    self.functions.get(target).cloned().unwrap_or_else(|| target.to_string()),
                    self.operands(arguments)
                )
            }
            End::Resume { continuation, arguments, .. } => {
                format!("resume {}({})", self.operand(*continuation), self.operands(arguments))
            }
            End::Trick { value, .. } => format!("trick {value}"),
            End::Halt(values) => format!("halt({})", self.operands(values)),
            End::Leave => "interpret".into(),
            End::Switch(_) => unreachable!("a switch takes several lines"),
        }
    }
}
