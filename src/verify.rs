//! Checks the residual parser against the stack invariant.

use std::sync::Arc;

use lrmix_grammars::lr::{Invariant, Table};
use lrmix_interpreter::{GeneralParser, Output, ParserPrimitives};
use lrmix_specializer::transform::{Plan, improve};

use crate::limits::exceeded;
use crate::parser::Shared;
use crate::{Error, ErrorKind, Parser};

impl Parser {
    /// Specialises every state and checks the result against Pottier and Régis-Gianas' stack
    /// invariant: no pop goes below the known cells, every cell that is read was written, and every
    /// goto covers the states that can be there. It applies to [`Program::Cps`](crate::Program::Cps)
    /// and to edits of it.
    pub fn verify(&self) -> Result<(), Error> {
        if !matches!(self.0.options.program, GeneralParser::Cps | GeneralParser::Custom(_)) {
            return Err(Error::new(
                ErrorKind::Usage,
                "only the general parser `cps` has a stack invariant to verify",
            ));
        }
        self.0.verify(&self.0.language.table, Output::Tree)
    }
}

impl Shared {
    fn verify(&self, table: &Table, output: Output) -> Result<(), Error> {
        let primitives = ParserPrimitives::new(Arc::clone(table.automaton()), self.language.entry);
        let linked = primitives
            .link(&self.options.program, output, self.improvements(false))
            .map_err(|error| self.mix_error(error))?;
        let (invariant, mut specializer) =
            (Invariant::new(table).map_err(exceeded)?, self.specializer(linked)?);
        let plan = Plan { keep_memo_points: true, trusted: true, ..Plan::default() };
        let residual = improve(&mut specializer, &plan)
            .and_then(|residual| residual.verify(true).map(|()| residual));
        lrmix_interpreter::verify(
            &residual.map_err(|error| self.mix_error(error))?,
            &specializer,
            table.automaton(),
            &invariant,
        )
        .map_err(|violation| {
            Error::new(
                ErrorKind::Program,
                format!("the residual parser breaks the stack invariant: {violation}"),
            )
        })
    }
}
