//! What a host gives a program: values for its `static` items and code for its `extern` items.

use std::fmt;
use std::sync::Arc;

use cranelift_entity::PrimaryMap;
use rustc_hash::FxHashMap;

use crate::error::{Error, ErrorKind, PrimitiveError};
use crate::program::Program;
use crate::program::code::{ConstantId, Declared, PrimitiveId};
use crate::value::Value;

type Primitive = Arc<dyn Fn(&[Value]) -> Result<Value, PrimitiveError> + Send + Sync>;

/// A table of static parameters and primitives, by name.
#[derive(Clone, Default)]
pub struct Host {
    parameters: FxHashMap<String, Value>,
    primitives: FxHashMap<&'static str, (usize, Primitive)>,
}

impl Host {
    /// An empty table.
    pub fn new() -> Self {
        Self::default()
    }

    /// Supplies the value of `static name;`.
    pub fn parameter(&mut self, name: &str, value: impl Into<Value>) -> &mut Self {
        self.parameters.insert(name.into(), value.into());
        self
    }

    /// Supplies `extern name(...);`, with `N` arguments.
    ///
    /// The specializer calls it whenever it likes, so it must be a pure function. If the program
    /// declares it `extern dynamic`, it is called at run time instead, on integers, and may have effects.
    pub fn primitive<const N: usize>(
        &mut self,
        name: &'static str,
        code: impl Fn(&[Value; N]) -> Result<Value, PrimitiveError> + Send + Sync + 'static,
    ) -> &mut Self {
        self.primitives.insert(name, (N, Arc::new(move |arguments| code(arguments.try_into()?))));
        self
    }
}

impl fmt::Debug for Host {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Host")
            .field("parameters", &self.parameters)
            .field("primitives", &self.primitives.keys())
            .finish()
    }
}

/// A program together with its host's parameters and primitives. It is cheap to clone.
#[derive(Clone)]
pub struct Linked {
    pub(crate) program: Program,
    pub(crate) constants: Arc<PrimaryMap<ConstantId, Value>>,
    primitives: Arc<PrimaryMap<PrimitiveId, Primitive>>,
}

impl Program {
    /// Looks up everything that the program declares in `host`.
    pub fn link(&self, host: &Host) -> Result<Linked, Error> {
        let error = |declared: &Declared, message| {
            Error::new(ErrorKind::Syntax, message).at(self.locate(declared.span))
        };
        let mut constants = self.0.constants.clone();
        for (declared, constant) in &self.0.parameters {
            let missing = || error(declared, format!("no value is given for `{}`", declared.name));
            constants[*constant] = host.parameters.get(&declared.name).ok_or_else(missing)?.clone();
        }
        let primitives =
            self.0.primitives.values().map(|declared| match host.primitives.get(&*declared.name) {
                Some((arity, code)) if *arity == declared.arity => Ok(Arc::clone(code)),
                Some((arity, _)) => Err(error(
                    declared,
                    format!("the primitive `{}` has {arity} parameters", declared.name),
                )),
                None => Err(error(declared, format!("there is no primitive `{}`", declared.name))),
            });
        let primitives = Arc::new(primitives.collect::<Result<_, _>>()?);
        Ok(Linked { program: self.clone(), constants: Arc::new(constants), primitives })
    }
}

impl Linked {
    /// The program.
    pub fn program(&self) -> &Program {
        &self.program
    }

    pub(crate) fn call(&self, primitive: PrimitiveId, arguments: &[Value]) -> Result<Value, Error> {
        self.primitives[primitive](arguments)
            .map_err(|error| Error::from_primitive(self.primitive_name(primitive), error))
    }

    pub(crate) fn call_dynamic(
        &self,
        primitive: PrimitiveId,
        arguments: impl Iterator<Item = i64>,
    ) -> Result<i64, Error> {
        let arguments: smallvec::SmallVec<[Value; 4]> = arguments.map(Value::from).collect();
        let not_integer = || {
            Error::fault(format!(
                "`{}` is dynamic, so it must give an integer",
                self.primitive_name(primitive)
            ))
        };
        self.call(primitive, &arguments)?.as_int().ok_or_else(not_integer)
    }

    pub(crate) fn primitive_name(&self, primitive: PrimitiveId) -> &str {
        &self.program.0.primitives[primitive].name
    }
}

impl fmt::Debug for Linked {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Linked").finish_non_exhaustive()
    }
}
