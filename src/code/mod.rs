//! The cache of code: a language's scanners, and its parsers for each output, made on first use.

mod errors;
mod runner;
mod scanning;

use std::sync::atomic::{AtomicUsize, Ordering};
use std::sync::{Arc, OnceLock};

use lrmix_interpreter::{
    GeneralParser, Improvements, InContext, Output, ParserPrimitives, link_scanner,
};
use lrmix_jit::{Settings, Tiering};
use lrmix_specializer::{Linked, Options, Specializer};

pub(crate) use errors::program_error;
pub(crate) use runner::{Code, Runner, SLICE};

use self::scanning::check_scanning;
use crate::language::Language;
use crate::{Engine, Error, Improvement, Statistics};

/// One specialisation of the general parser.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) struct Variant {
    pub output: Output,
    /// A stream cannot be replayed from its start, so its parser writes every cell of its stack for
    /// checkpoints, and its tokens keep their spans.
    pub is_stream: bool,
    /// Whether it reads text, as it must to scan in context. It then has the scanner
    /// in it, unless it is `glr`, which asks its host for the tokens of its stacks.
    pub scans: bool,
}

impl Variant {
    pub const COUNT: usize = 4 * Output::COUNT;

    /// The one that parses the text of `language`.
    #[inline]
    pub fn for_text(language: &Language, output: Output, is_stream: bool) -> Self {
        Self { output, is_stream, scans: language.is_contextual() }
    }

    /// Whether the host reads tokens after they are shifted.
    pub fn keeps_tokens(self) -> bool {
        self.is_stream || self.output == Output::Events
    }

    pub fn index(self) -> usize {
        4 * self.output as usize + 2 * usize::from(self.scans) + usize::from(self.is_stream)
    }

    pub fn needs_spans(self) -> bool {
        self.is_stream || !matches!(self.output, Output::None | Output::Reductions)
    }
}

/// Recovering this many bytes on the table takes about as long as specialising one more parser.
const RECOVERY_PRICE: usize = 1 << 17;
/// A shorter input is recovered before machine code has got going.
const SHORTEST_SPRINT: usize = 1 << 10;

type Lazy = OnceLock<Result<Code, Error>>;

pub(crate) struct CodeCache {
    pub language: Arc<Language>,
    primitives: Arc<ParserPrimitives>,
    /// Without spans, and with them.
    scanners: [Lazy; 2],
    parsers: [Lazy; Variant::COUNT],
    /// The bytes of all inputs that have needed recovery.
    recovered: AtomicUsize,
}

impl CodeCache {
    pub fn new(language: Arc<Language>) -> Self {
        Self {
            primitives: ParserPrimitives::new(Arc::clone(language.automaton()), language.entry),
            scanners: Default::default(),
            parsers: Default::default(),
            recovered: AtomicUsize::new(0),
            language,
        }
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
            total.is_warming |= part.is_warming;
            total.compilations += part.compilations;
        }
        total
    }

    /// Whether recovery should use machine code between the errors of an input of `size` bytes.
    pub fn earns_sprints(&self, size: usize) -> bool {
        let Language { options, program, .. } = &*self.language;
        let total = self.recovered.fetch_add(size, Ordering::Relaxed).saturating_add(size);
        let is_earned = size >= SHORTEST_SPRINT && total >= RECOVERY_PRICE;
        options.engine == Engine::Native
            && matches!(program, GeneralParser::Cps)
            && (is_earned || options.patience == Some(0))
    }

    /// Makes what must be ready, or known to be right, when the parser is built.
    pub fn prepare(&self, output: Output) -> Result<(), Error> {
        let variant = Variant::for_text(&self.language, output, false);
        if self.language.options.eager
            || output == Output::Value
            || self.language.has_custom_program()
            || variant.scans && matches!(self.language.program, GeneralParser::Backtrack)
        {
            self.parser_code(variant)?;
        }
        if self.language.options.eager && !variant.scans && self.language.require_lexer().is_ok() {
            self.scanner_code(variant.needs_spans())?;
        }
        Ok(())
    }

    /// The general parser, linked to the grammar.
    pub fn link_parser(&self, variant: Variant) -> Result<Linked, Error> {
        let (options, Variant { output, is_stream, scans }) = (&self.language.options, variant);
        let improvements = Improvements {
            minimal_push: options.has(Improvement::MinimalPush) && !is_stream,
            merged_default: options.has(Improvement::MergedDefault),
        };
        let scanner = InContext { nfa: &self.language.nfa, with_spans: variant.needs_spans() };
        let linked = (self.primitives)
            .link(&self.language.program, output, improvements, scans.then_some(scanner))
            .map_err(|error| program_error(&self.language, error))?;
        if scans && !matches!(self.language.program, GeneralParser::Glr) {
            check_scanning(&self.language, linked.program())?;
        }
        Ok(linked)
    }

    /// The general scanner, linked to the grammar's patterns.
    pub fn link_scanner(&self, with_spans: bool) -> Result<Linked, Error> {
        link_scanner(&self.language.grammar, &self.language.nfa, with_spans)
            .map_err(|error| program_error(&self.language, error))
    }

    /// A specializer for `linked`, with this parser's limits and switches.
    pub fn specializer(&self, linked: Linked) -> Result<Specializer, Error> {
        let mut options = Options::default();
        options.budget = self.language.options.limits.specialization_work;
        options.time = self.language.options.limits.load_time;
        options.share = self.language.options.has(Improvement::Sharing);
        options.known_cells = self.language.options.has(Improvement::DirectGoto);
        options.chains = self.language.options.has(Improvement::ChainCollapsing);
        Specializer::new(linked, &[], options).map_err(|error| program_error(&self.language, error))
    }

    /// The parser's code, unless a table does the work. Attributes need a program, so the engine
    /// `table` interprets the residual one for them.
    pub fn parser_code(&self, variant: Variant) -> Result<Option<&Code>, Error> {
        if self.language.options.engine == Engine::Table && variant.output != Output::Value {
            return Ok(None);
        }
        let make = || self.code(self.link_parser(variant)?);
        self.parsers[variant.index()].get_or_init(make).as_ref().map(Some).map_err(Error::duplicate)
    }

    pub fn scanner_code(&self, with_spans: bool) -> Result<Option<&Code>, Error> {
        if self.language.options.engine == Engine::Table {
            return Ok(None);
        }
        let make = || self.code(self.link_scanner(with_spans)?);
        self.scanners[usize::from(with_spans)]
            .get_or_init(make)
            .as_ref()
            .map(Some)
            .map_err(Error::duplicate)
    }

    fn code(&self, linked: Linked) -> Result<Code, Error> {
        let tiering = match (self.language.options.engine, self.language.options.eager) {
            (Engine::General, _) => return Ok(Code::General(linked)),
            (Engine::Native, true) => Tiering::Eager,
            (Engine::Native, false) => self
                .language
                .options
                .patience
                .map_or(Tiering::ON_DEMAND, |patience| Tiering::OnDemand { patience }),
            (_, true) => Tiering::InterpretAll,
            (_, false) => Tiering::Interpret,
        };
        let (program, mut settings) = (linked.program().clone(), Settings::new(tiering));
        settings.code_size = self.language.options.limits.code_size;
        settings.background = self.language.options.background;
        let engine = lrmix_jit::Engine::new(self.specializer(linked)?, settings)
            .map_err(|error| program_error(&self.language, error))?;
        Ok(Code::Specialised(engine, program))
    }
}
