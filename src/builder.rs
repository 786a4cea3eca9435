//! Collects the choices for a parser.

use std::sync::Arc;

use lrmix_interpreter::GeneralParser;
use lrmix_specializer::Source;

use crate::error_match::NamedAction;
use crate::grammar::Named;
use crate::{Ambiguity, Engine, ErrorMatch, Grammar, Improvement, Limits, Mode, Program, Task};

/// Makes a [`Parser`](crate::Parser) with other settings than the defaults.
///
/// ```
/// use lrmix::{Engine, Grammar, Mode, Parser};
///
/// let parser = Parser::builder(Grammar::bundled("json")?).mode(Mode::Canonical).engine(Engine::Table).build()?;
/// assert!(parser.recognize("[1, 2]").is_ok());
/// # Ok::<(), lrmix::Error>(())
/// ```
#[derive(Clone, Debug)]
#[must_use]
pub struct Builder {
    pub(crate) grammar: Grammar,
    pub(crate) start: Option<String>,
    pub(crate) mode: Option<Mode>,
    pub(crate) lookahead: Option<usize>,
    pub(crate) contextual: bool,
    pub(crate) engine: Engine,
    pub(crate) program: Option<GeneralParser>,
    pub(crate) ambiguity: Ambiguity,
    pub(crate) eager: bool,
    pub(crate) task: Task,
    pub(crate) patience: Option<u32>,
    pub(crate) background: bool,
    pub(crate) disabled: Vec<Improvement>,
    pub(crate) limits: Limits,
    pub(crate) specification: Option<Named>,
    pub(crate) error_actions: Vec<NamedAction>,
}

impl Builder {
    pub(crate) fn new(grammar: Grammar) -> Self {
        Self {
            grammar,
            start: None,
            mode: None,
            lookahead: None,
            contextual: false,
            engine: Engine::default(),
            program: None,
            ambiguity: Ambiguity::default(),
            eager: false,
            task: Task::default(),
            patience: None,
            background: true,
            disabled: Vec::new(),
            limits: Limits::default(),
            specification: None,
            error_actions: Vec::new(),
        }
    }

    /// Parses the rule `name`. The default is the grammar's first `%start`, else its first rule.
    pub fn start(self, name: &str) -> Self {
        Self { start: Some(name.into()), ..self }
    }

    /// The default is the grammar's `%define lr.type`, else [`Mode::Lalr`].
    pub fn mode(self, mode: Mode) -> Self {
        Self { mode: Some(mode), ..self }
    }

    /// The tokens of lookahead, k. The default is the grammar's `%define lr.k`, else 1. Above 1 it
    /// implies [`Mode::Canonical`], and 0 implies [`Mode::Lr0`].
    pub fn lookahead(self, k: usize) -> Self {
        Self { lookahead: Some(k), ..self }
    }

    /// With `true`, scans in context as if the grammar said `%contextual`: the next token is the
    /// longest match among those that the parser can go on with.
    ///
    /// ```
    /// let grammar = r#"%token ID /[a-z]+/ %% s: t | ID ">>" ID; t: ID '<' (ID | t) '>';"#;
    /// let parser = lrmix::Parser::builder(grammar).contextual(true).build()?;
    /// assert!(parser.parse("a<b<c>>").is_ok());
    /// # Ok::<(), lrmix::Error>(())
    /// ```
    pub fn contextual(self, contextual: bool) -> Self {
        Self { contextual, ..self }
    }

    /// The default is [`Engine::Native`].
    pub fn engine(self, engine: Engine) -> Self {
        Self { engine, ..self }
    }

    /// The general parser to specialise. The default is [`Program::Glr`] for a grammar with
    /// `%glr-parser`, else [`Program::Cps`].
    pub fn program(self, program: Program) -> Self {
        Self { program: Some(program.internal()), ..self }
    }

    /// What [`Program::Glr`] does with several readings. The default is [`Ambiguity::First`].
    pub fn ambiguity(self, ambiguity: Ambiguity) -> Self {
        Self { ambiguity, ..self }
    }

    /// A general parser of your own, in the mix language. `name` is what messages call it. It keeps
    /// every run-time check, so it cannot touch memory that is not its own.
    pub fn program_text(self, name: &str, text: &str) -> Self {
        Self { program: Some(GeneralParser::Custom(Arc::new(Source::new(name, text)))), ..self }
    }

    /// Whether to specialise and compile every state at once, for steady latency, rather than as
    /// inputs need them. That happens in [`build`](Self::build) for the chosen
    /// [`task`](Self::task), and for any other task when it is first asked for.
    pub fn eager(self, eager: bool) -> Self {
        Self { eager, ..self }
    }

    /// The task that [`build`](Self::build) prepares. The default is [`Task::Tree`]. A parser can
    /// do all the others too.
    pub fn task(self, task: Task) -> Self {
        Self { task, ..self }
    }

    /// How long code runs before it is optimised: interpreted steps, or their worth, for each block
    /// of the program. The first machine code comes 8 times sooner. With 0, code is compiled as soon
    /// as it has run twice, on the calling thread.
    pub fn patience(self, steps: u32) -> Self {
        Self { patience: Some(steps), ..self }
    }

    /// Whether long compilations may run on a thread of lrmix's own, which is the default. There is
    /// one for the process, started when first needed, and nothing waits for it: not a parse, not
    /// `drop` and not exit. A forked child starts its own.
    ///
    /// With `false` this parser starts no thread, and a parse that has earned a compilation makes it.
    pub fn background(self, background: bool) -> Self {
        Self { background, ..self }
    }

    /// Switches an improvement off.
    pub fn disable(mut self, improvement: Improvement) -> Self {
        self.disabled.push(improvement);
        self
    }

    /// The default is [`Limits::default`].
    pub fn limits(self, limits: Limits) -> Self {
        Self { limits, ..self }
    }

    /// Words syntax errors by the error specification `text`. `name` is what messages call it. The
    /// bundled grammars `json`, `calc` and `lua` have one by default.
    ///
    /// ```
    /// let specification = r#"rule main = parse error
    ///     | open='('; [list / _* . ')'] { unclosed }
    ///     | _* { "this is not a list" }"#;
    /// let parser = lrmix::Parser::builder("%% list: '(' list ')' | 'x';")
    ///     .error_specification("list.errors", specification)
    ///     .error_action("unclosed", |found| Some(format!("close byte {}", found.span("open")?.start)))
    ///     .build()?;
    /// assert_eq!(parser.parse("((x").unwrap_err().diagnostic().message(), "close byte 1");
    /// # Ok::<(), lrmix::Error>(())
    /// ```
    pub fn error_specification(self, name: &str, text: &str) -> Self {
        Self { specification: Some(Named::new(name, text)), ..self }
    }

    /// Supplies the action `{ name }` of the error specification. The closure gives the message, or
    /// `None` to let the next clause that matches have its turn.
    pub fn error_action(
        mut self,
        name: &str,
        action: impl Fn(&ErrorMatch<'_>) -> Option<String> + Send + Sync + 'static,
    ) -> Self {
        self.error_actions.push(NamedAction(name.into(), Arc::new(action)));
        self
    }

    pub(crate) fn has(&self, improvement: Improvement) -> bool {
        !self.disabled.contains(&improvement)
    }
}
