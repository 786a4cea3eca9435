//! The code of a parser's scanners and of its parsers for each output, made on first use, and the
//! buffers that wait for the next parse.

use std::sync::{Arc, Mutex, MutexGuard, OnceLock, PoisonError};

use lrmix_grammars::limits::LimitExceeded;
use lrmix_interpreter::{
    GeneralParser, Improvements, Output, ParserPrimitives, link_scanner, locate_in_grammar,
};
use lrmix_jit::{Settings, Tiering};
use lrmix_specializer::{ErrorKind as MixError, Linked, Options, Specializer};

use super::cells::Spares;
use super::job::Workspace;
use super::runner::Code;
use crate::diagnostic::Text;
use crate::language::Language;
use crate::limits::{Limit, exceeded};
use crate::parser::Shared;
use crate::{Diagnostic, Engine, Error, ErrorKind, Improvement, Statistics};

/// One specialisation of the general parser.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) struct Variant {
    pub output: Output,
    /// A stream cannot be replayed from its start, so its parser writes every cell of its stack for
    /// checkpoints, and its tokens keep their spans.
    pub is_stream: bool,
}

impl Variant {
    const COUNT: usize = 2 * Output::COUNT;

    fn index(self) -> usize {
        2 * self.output as usize + usize::from(self.is_stream)
    }

    pub fn needs_spans(self) -> bool {
        self.is_stream || !matches!(self.output, Output::None | Output::Reductions)
    }
}

type Lazy = OnceLock<Result<Code, Error>>;

pub(crate) struct Stages {
    primitives: Arc<ParserPrimitives>,
    /// Without spans, and with them.
    scanners: [Lazy; 2],
    parsers: [Lazy; Variant::COUNT],
    #[expect(
        clippy::vec_box,
        reason = "a workspace is large, and moves in and out for every parse"
    )]
    idle: [Mutex<Vec<Box<Workspace>>>; Variant::COUNT],
    pub spares: Spares,
}

impl Stages {
    pub fn new(language: &Language) -> Self {
        Self {
            primitives: ParserPrimitives::new(Arc::clone(language.automaton()), language.entry),
            scanners: Default::default(),
            parsers: Default::default(),
            idle: Default::default(),
            spares: Spares::default(),
        }
    }

    #[expect(clippy::vec_box, reason = "see the field")]
    pub(super) fn idle(&self, variant: Variant) -> MutexGuard<'_, Vec<Box<Workspace>>> {
        self.idle[variant.index()].lock().unwrap_or_else(PoisonError::into_inner)
    }

    pub fn engines(&self) -> impl Iterator<Item = &lrmix_jit::Engine> {
        self.scanners.iter().chain(&self.parsers).filter_map(|lazy| match lazy.get() {
            Some(Ok(Code::Specialised(engine, _))) => Some(engine),
            _ => None,
        })
    }

    pub fn add_to(&self, mut total: Statistics) -> Statistics {
        for part in self.engines().map(lrmix_jit::Engine::statistics) {
            total.specializing += part.specializing;
            total.compiling += part.compiling;
            total.specialized_functions += part.specialized;
            total.compiled_functions += part.compiled;
            total.code_size += part.code_size;
            total.compilations += part.compilations;
        }
        for idle in &self.idle {
            for (interpreted, native) in idle
                .lock()
                .unwrap_or_else(PoisonError::into_inner)
                .iter()
                .flat_map(|workspace| workspace.steps())
            {
                total.interpreted_steps += interpreted;
                total.native_steps += native;
            }
        }
        total
    }
}

impl Shared {
    /// Makes what must be ready, or known to be right, when the parser is built.
    pub fn prepare(&self, output: Output) -> Result<(), Error> {
        let variant = Variant { output, is_stream: false };
        if self.options.eager
            || output == Output::Value
            || matches!(self.options.program, GeneralParser::Custom(_))
        {
            self.parser_code(variant)?;
        }
        if self.options.eager && self.language.require_lexer(&self.options).is_ok() {
            self.scanner_code(variant.needs_spans())?;
        }
        Ok(())
    }

    /// The static switches of the general parser.
    pub fn improvements(&self, is_stream: bool) -> Improvements {
        Improvements {
            minimal_push: self.options.has(Improvement::MinimalPush) && !is_stream,
            merged_default: self.options.has(Improvement::MergedDefault),
        }
    }

    /// The general parser, linked to the grammar.
    pub fn link_parser(&self, output: Output, is_stream: bool) -> Result<Linked, Error> {
        self.stages
            .primitives
            .link(&self.options.program, output, self.improvements(is_stream))
            .map_err(|error| self.mix_error(error))
    }

    /// The general scanner, linked to the grammar's patterns.
    pub fn link_scanner(&self, with_spans: bool) -> Result<Linked, Error> {
        link_scanner(&self.language.grammar, &self.language.nfa, with_spans)
            .map_err(|error| self.mix_error(error))
    }

    /// A specializer for `linked`, with this parser's limits and switches.
    pub fn specializer(&self, linked: Linked) -> Result<Specializer, Error> {
        let mut options = Options::default();
        options.budget = self.options.limits.specialization_work;
        options.time = self.options.limits.load_time;
        options.share = self.options.has(Improvement::Sharing);
        options.known_cells = self.options.has(Improvement::DirectGoto);
        options.chains = self.options.has(Improvement::ChainCollapsing);
        Specializer::new(linked, &[], options).map_err(|error| self.mix_error(error))
    }

    /// The parser's code, unless a table does the work. Attributes need a program, so the engine
    /// `table` interprets the residual one for them.
    pub(super) fn parser_code(&self, variant: Variant) -> Result<Option<&Code>, Error> {
        if self.options.engine == Engine::Table && variant.output != Output::Value {
            return Ok(None);
        }
        let make = || self.code(self.link_parser(variant.output, variant.is_stream)?);
        self.stages.parsers[variant.index()]
            .get_or_init(make)
            .as_ref()
            .map(Some)
            .map_err(Error::duplicate)
    }

    pub(super) fn scanner_code(&self, with_spans: bool) -> Result<Option<&Code>, Error> {
        if self.options.engine == Engine::Table {
            return Ok(None);
        }
        let make = || self.code(self.link_scanner(with_spans)?);
        self.stages.scanners[usize::from(with_spans)]
            .get_or_init(make)
            .as_ref()
            .map(Some)
            .map_err(Error::duplicate)
    }

    fn code(&self, linked: Linked) -> Result<Code, Error> {
        let tiering = match (self.options.engine, self.options.eager) {
            (Engine::General, _) => return Ok(Code::General(linked)),
            (Engine::Native, true) => Tiering::Eager,
            (Engine::Native, false) => self
                .options
                .patience
                .map_or(Tiering::ON_DEMAND, |patience| Tiering::OnDemand { patience }),
            (_, true) => Tiering::InterpretAll,
            (_, false) => Tiering::Interpret,
        };
        let (program, mut settings) = (linked.program().clone(), Settings::new(tiering));
        settings.code_size = self.options.limits.code_size;
        settings.background = self.options.background;
        let engine = lrmix_jit::Engine::new(self.specializer(linked)?, settings)
            .map_err(|error| self.engine_error(error))?;
        Ok(Code::Specialised(engine, program))
    }

    pub fn engine_error(&self, error: lrmix_jit::Error) -> Error {
        match error {
            lrmix_jit::Error::Program(error) => self.mix_error(error),
            lrmix_jit::Error::CodeSize(bound) => Limit::CodeSize.exceeded(bound),
            other => Error::new(ErrorKind::Program, other.to_string()),
        }
    }

    pub fn mix_error(&self, error: lrmix_specializer::Error) -> Error {
        let limits = &self.options.limits;
        if let Some(&limit) = std::error::Error::source(&error)
            .and_then(|source| source.downcast_ref::<LimitExceeded>())
        {
            return exceeded(limit);
        }
        let in_grammar = |location: &lrmix_specializer::Location| {
            locate_in_grammar(&self.language.grammar, location)
        };
        let is_in_attribute = error.location().and_then(in_grammar).is_some();
        let is_users = is_in_attribute || matches!(self.options.program, GeneralParser::Custom(_));
        let mut diagnostic = Diagnostic::of_mix(&error, |location| {
            in_grammar(location).and_then(|place| self.options.grammar.locate(place))
        });
        match error.kind() {
            MixError::Time => {
                Limit::LoadTime.exceeded(format_args!("{:?}", limits.load_time.unwrap_or_default()))
            }
            MixError::Overflow if !is_users => Limit::StackDepth.exceeded(limits.stack_depth),
            MixError::Budget if !is_users => {
                Limit::SpecializationWork.exceeded(limits.specialization_work)
            }
            MixError::Overflow | MixError::Budget => {
                diagnostic.notes.push(
                    if error.kind() == MixError::Budget {
                        Limit::SpecializationWork
                    } else {
                        Limit::StackDepth
                    }
                    .advice(),
                );
                Error::from_diagnostic(ErrorKind::Limit, diagnostic)
            }
            _ => Error::from_diagnostic(
                if is_in_attribute { ErrorKind::Grammar } else { ErrorKind::Program },
                diagnostic,
            ),
        }
    }
}

impl Diagnostic {
    /// An error in a mix program. `elsewhere` may say that a location stands for another.
    pub(crate) fn of_mix(
        error: &lrmix_specializer::Error,
        elsewhere: impl Fn(&lrmix_specializer::Location) -> Option<crate::Location>,
    ) -> Self {
        let locate = |location: &lrmix_specializer::Location| {
            let source = location.source();
            elsewhere(location).unwrap_or_else(|| {
                Text::whole(source.name(), source.text().as_bytes()).locate(location.range())
            })
        };
        Self {
            location: error.location().map(locate),
            labels: error
                .causes()
                .iter()
                .map(|(location, why)| (locate(location), why.clone()))
                .collect(),
            ..Self::error(error.message())
        }
    }
}
