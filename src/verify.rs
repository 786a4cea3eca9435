//! Checks the residual parser against the stack invariant.

use lrmix_grammars::lr::Invariant;
use lrmix_interpreter::{GeneralParser, Output};
use lrmix_specializer::transform::{Plan, improve};

use crate::code::Variant;
use crate::code::program_error;
use crate::error::exceeded;
use crate::{Error, ErrorKind, Parser, Program};

impl Parser {
    /// Specialises every state and checks the result against Pottier and Régis-Gianas' stack
    /// invariant: no pop goes below the known cells, every cell that is read was written, and every
    /// goto covers the states that can be there. It applies to [`Program::Cps`]
    /// and to edits of it. For a grammar with `%glr-parser` it checks what `Cps` makes of that.
    pub fn verify(&self) -> Result<(), Error> {
        if self.language().is_glr_by_directive() {
            return self.to_builder().program(Program::Cps).build()?.verify();
        }
        if !matches!(self.language().program, GeneralParser::Cps | GeneralParser::Custom(_)) {
            return Err(Error::new(
                ErrorKind::Usage,
                "only the general parser `cps` has a stack invariant to verify",
            ));
        }
        let (language, code) = (self.language(), self.code());
        let variant = Variant { output: Output::Tree, is_stream: false, scans: false };
        let (table, linked) = (&language.table, code.link_parser(variant)?);
        let (invariant, mut specializer) =
            (Invariant::new(table).map_err(exceeded)?, code.specializer(linked)?);
        let plan = Plan { keep_memo_points: true, trusted: true, ..Plan::default() };
        let residual = improve(&mut specializer, &plan)
            .and_then(|residual| residual.verify(true).map(|()| residual));
        lrmix_interpreter::verify(
            &residual.map_err(|error| program_error(language, error))?,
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
