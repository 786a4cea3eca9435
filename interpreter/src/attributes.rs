//! Turns the attributes of a grammar into functions of the general parser's program.

use std::fmt::Write;

use cranelift_entity::EntityRef;
use lrmix_grammars::diagnostic::Place;
use lrmix_grammars::model::{Grammar, MixText, RuleId};
use lrmix_specializer::{Location, Program, Source, Value};

/// Why an attribute has no value. `output/value.mix` reports the number of the variant.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum AttributeFault {
    /// A result does not fit 64 bits.
    Overflow,
    /// A divisor is 0.
    DivisionByZero,
    /// `number` met something other than digits.
    NotANumber,
}

impl AttributeFault {
    /// The fault with this number.
    pub fn from_number(number: i64) -> Option<Self> {
        [Self::Overflow, Self::DivisionByZero, Self::NotANumber]
            .get(usize::try_from(number).ok()?)
            .copied()
    }
}

fn function_name(rule: RuleId) -> String {
    format!("$attribute{}", rule.index())
}

/// Each piece of mix text in `grammar`, with the text that goes before and after it.
fn pieces(grammar: &Grammar) -> impl Iterator<Item = (String, &MixText, &'static str)> {
    let attributes = grammar.rules.iter().filter_map(|(id, rule)| {
        let text = rule.attribute.as_ref()?;
        let operands: Vec<_> =
            (1..=rule.rhs.len()).map(|position| format!("${position}")).collect();
        let mut head = format!(
            "fn {}($operands) {{ let [{}] = $operands; ",
            function_name(id),
            operands.join(", ")
        );
        // A field need not be a valid name in the mix language, so only those that are used are bound.
        let words = || text.text.split(|c: char| !c.is_ascii_alphanumeric() && c != '_');
        for &(position, field) in rule
            .fields
            .iter()
            .filter(|&&(_, field)| words().any(|word| word == grammar.fields[field]))
        {
            let _ = write!(head, "let {} = ${}; ", grammar.fields[field], position + 1);
        }
        Some((head, text, "\n}"))
    });
    grammar.settings.mix_functions.iter().map(|text| (String::new(), text, "")).chain(attributes)
}

fn source_name(index: usize) -> String {
    format!("attribute {}", index + 1)
}

pub(crate) fn sources(grammar: &Grammar) -> Vec<Source> {
    let source = |(index, (head, text, tail)): (usize, (String, &MixText, &str))| {
        Source::new(source_name(index), format!("{head}{}{tail}", text.text)).overloaded()
    };
    pieces(grammar).enumerate().map(source).collect()
}

/// For each rule, its attribute in `program`, or 0.
pub(crate) fn functions(grammar: &Grammar, program: &Program) -> Value {
    let function = |id| {
        grammar.rules[id].attribute.as_ref().and_then(|_| program.function(&function_name(id)))
    };
    Value::list(grammar.rules.keys().map(|id| function(id).unwrap_or_default()))
}

/// The place in `grammar` that `location` stands for, if it is in an attribute.
pub fn locate_in_grammar(grammar: &Grammar, location: &Location) -> Option<Place> {
    let (_, (head, text, _)) = pieces(grammar)
        .enumerate()
        .find(|(index, _)| source_name(*index) == location.source().name())?;
    let offset = |at: usize| (text.place.start + at.saturating_sub(head.len())).min(text.place.end);
    Some(Place::new(text.place.file, offset(location.range().start)..offset(location.range().end)))
}
