//! What a program consists of, once it has been read.

use std::sync::Arc;

use cranelift_entity::PrimaryMap;

use super::code::{ConstantId, Function, PrimitiveId};
use crate::error::{Source, SourceId, Span};
use crate::ids::{FunctionId, Tag};
use crate::tape::Declarations;
use crate::value::Value;

#[derive(Debug)]
pub(crate) struct Parts {
    pub sources: PrimaryMap<SourceId, Arc<Source>>,
    pub functions: PrimaryMap<FunctionId, Function>,
    pub constants: PrimaryMap<ConstantId, Value>,
    /// The constants that the host fills in.
    pub parameters: Vec<(Declared, ConstantId)>,
    pub primitives: PrimaryMap<PrimitiveId, Declared>,
    pub tags: PrimaryMap<Tag, String>,
    pub tapes: Declarations,
    pub main: FunctionId,
}

/// Something that the program expects of the host.
#[derive(Debug)]
pub(crate) struct Declared {
    pub name: String,
    pub span: Span,
    pub arity: usize,
}
