//! A program that has been read and checked, and is ready to be linked to any number of hosts.

pub(crate) mod code;
mod expression;
pub(crate) mod liveness;
mod load;
mod lower;

use std::sync::Arc;

use crate::error::{Error, Location, Source, Span};
use crate::ids::FunctionId;
use crate::operand::Constant;
use crate::tape::{Declarations, TapeId};
use crate::value::{Head, Repr, Value};
use code::Parts;

/// A checked mix program. It is cheap to clone.
#[derive(Clone, Debug)]
pub struct Program(pub(crate) Arc<Parts>);

impl Program {
    /// Reads a program that imports nothing. `name` is what messages call it.
    pub fn read(name: &str, text: &str) -> Result<Self, Error> {
        Self::load(vec![Source::new(name, text)], |_| None)
    }

    /// Reads a program from several sources. `import` finds the source for an `import` item.
    ///
    /// Where two sources define a name, the earlier or the importing one holds, everywhere.
    pub fn load(
        sources: Vec<Source>,
        import: impl Fn(&str) -> Option<Source>,
    ) -> Result<Self, Error> {
        load::load(sources, &import).map(|parts| Self(Arc::new(parts)))
    }

    /// Its tapes.
    pub fn tapes(&self) -> &Declarations {
        &self.0.tapes
    }

    /// The tape or cell called `name`.
    pub fn tape(&self, name: &str) -> Option<TapeId> {
        self.0.tapes.iter().skip(1).find(|(_, tape)| tape.name == name).map(|(id, _)| id)
    }

    /// The function called `name`, as a value.
    pub fn function(&self, name: &str) -> Option<Value> {
        let (id, _) = self.0.functions.iter().find(|(_, function)| function.name == name)?;
        Some(Value::data(Head::Closure(id), Box::new([])))
    }

    /// The names of the parameters of `main`.
    pub fn arguments(&self) -> &[String] {
        &self.0.functions[self.0.main].slot_names
    }

    /// The names of the static parameters that the host must supply.
    pub fn parameters(&self) -> impl Iterator<Item = &str> {
        self.0.parameters.iter().map(|(declared, _)| &*declared.name)
    }

    pub(crate) fn locate(&self, span: Span) -> Location {
        span.in_source(&self.0.sources[span.source])
    }

    /// Fails unless `function` takes `given` arguments.
    pub(crate) fn check_arity(&self, function: FunctionId, given: usize) -> Result<(), Error> {
        let function = &self.0.functions[function];
        if function.arity == given {
            Ok(())
        } else {
            Err(Error::fault(lower::arity_message(&function.name, function.arity, given)))
        }
    }

    /// `value` as short text, with `?` for each dynamic part.
    pub(crate) fn show(&self, value: &Value, name: &dyn Fn(Constant) -> String) -> String {
        let mut text = String::new();
        self.write_value(&mut text, value, name);
        text
    }

    fn write_value(&self, text: &mut String, value: &Value, name: &dyn Fn(Constant) -> String) {
        const LONGEST: usize = 60;
        let data = match &value.0 {
            Repr::Int(constant) => return text.push_str(&name(*constant)),
            Repr::Set(set) => return text.push_str(&format!("a set of {}", set.len())),
            Repr::Dynamic(..) => return text.push('?'),
            Repr::Data(data) => data,
        };
        let (head, open, close) = match data.head {
            Head::List => ("", '[', ']'),
            Head::Constructor(tag) => (&*self.0.tags[tag], '(', ')'),
            Head::Closure(function) => (&*self.0.functions[function].name, '{', '}'),
        };
        text.push_str(head);
        if head.is_empty() || !data.items.is_empty() {
            text.push(open);
            for (index, item) in data.items.iter().enumerate() {
                text.push_str(if index == 0 { "" } else { ", " });
                if text.len() > LONGEST {
                    text.push_str("...");
                    break;
                }
                self.write_value(text, item, name);
            }
            text.push(close);
        }
    }
}
