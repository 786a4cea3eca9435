//! The values that the command line gives a mix program.

use std::str::FromStr;

use lrmix::Error;
use lrmix_specializer::{Host, Program, Value};
use serde_json::Value as Json;

use crate::outcome::usage;

/// `NAME=VALUE`
#[derive(Clone)]
pub struct Binding {
    pub name: String,
    pub text: String,
}

impl FromStr for Binding {
    type Err = &'static str;

    fn from_str(argument: &str) -> Result<Self, Self::Err> {
        let (name, text) = argument.split_once('=').ok_or("it needs a name, `=` and a value")?;
        Ok(Self { name: name.trim().into(), text: text.into() })
    }
}

impl Binding {
    /// An integer, a string or a list as JSON writes it. Other text stands for itself.
    pub fn value(&self) -> Result<Value, Error> {
        /// The reader of JSON has bounded the depth.
        fn convert(json: &Json) -> Option<Value> {
            match json {
                Json::Number(number) => number.as_i64().map(Value::from),
                Json::String(text) => Some(text.as_str().into()),
                Json::Array(items) => {
                    items.iter().map(convert).collect::<Option<Vec<_>>>().map(Value::list)
                }
                Json::Null | Json::Bool(_) | Json::Object(_) => None,
            }
        }
        match serde_json::from_str(&self.text) {
            Ok(json @ (Json::Number(_) | Json::String(_) | Json::Array(_))) => convert(&json)
                .ok_or_else(|| {
                    usage(format!(
                        "the value of `{}` may hold only integers of 64 bits, strings and lists",
                        self.name
                    ))
                }),
            _ => Ok(self.text.as_str().into()),
        }
    }

    /// The error for a name that is not among `known`, which are what a program calls its `kind`.
    pub fn unknown<'a>(name: &str, kind: &str, known: impl Iterator<Item = &'a str>) -> Error {
        let known: Vec<_> = known.map(|name| format!("`{name}`")).collect();
        let known = if known.is_empty() { "none".into() } else { known.join(", ") };
        usage(format!("the program has no {kind} `{name}`; it has {known}"))
    }
}

/// The bindings, matched to what the program declares.
pub struct Bindings {
    /// The values of the `static` items.
    pub host: Host,
    /// For each parameter of `main`, its value if that is static.
    pub statics: Vec<Option<Value>>,
    /// Likewise, if it is dynamic.
    dynamics: Vec<Option<i64>>,
}

impl Bindings {
    pub fn new(
        program: &Program,
        statics: &[Binding],
        dynamics: &[Binding],
    ) -> Result<Self, Error> {
        let parameters = program.arguments();
        let names = || parameters.iter().map(String::as_str);
        let position = |binding: &Binding| names().position(|name| name == binding.name);
        let mut bindings = Self {
            host: Host::new(),
            statics: vec![None; parameters.len()],
            dynamics: vec![None; parameters.len()],
        };
        let mut given = std::collections::HashSet::new();
        if let Some(again) =
            statics.iter().chain(dynamics).find(|binding| !given.insert(&binding.name))
        {
            return Err(usage(format!("`{}` is given twice", again.name)));
        }
        for binding in statics {
            match position(binding) {
                Some(index) => bindings.statics[index] = Some(binding.value()?),
                None if program.parameters().any(|name| name == binding.name) => {
                    bindings.host.parameter(&binding.name, binding.value()?);
                }
                None => {
                    return Err(Binding::unknown(
                        &binding.name,
                        "parameter",
                        names().chain(program.parameters()),
                    ));
                }
            }
        }
        for binding in dynamics {
            let index = position(binding)
                .ok_or_else(|| Binding::unknown(&binding.name, "parameter", names()))?;
            let not_integer =
                || usage(format!("`{}` is dynamic, so it must be an integer", binding.name));
            bindings.dynamics[index] = Some(binding.value()?.as_int().ok_or_else(not_integer)?);
        }
        Ok(bindings)
    }

    /// The values of all parameters of `main`.
    pub fn all(&self, program: &Program) -> Result<Vec<Value>, Error> {
        let values = self.statics.iter().zip(&self.dynamics).zip(program.arguments());
        values
            .map(|((fixed, dynamic), name)| {
                fixed.clone().or(dynamic.map(Value::from)).ok_or_else(|| {
                    usage(format!("a run needs a value for `{name}`: give `--static {name}=...` or `--dynamic {name}=...`"))
                })
            })
            .collect()
    }

    /// The values of the parameters of the residual `main`.
    pub fn dynamic(&self) -> Vec<i64> {
        self.dynamics.iter().flatten().copied().collect()
    }
}
