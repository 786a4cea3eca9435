//! The parser: one grammar, and the code for each task, which is made when it is first needed.

use std::fmt;
use std::sync::{Arc, OnceLock};

use lrmix_diagnostics::check::check;
use lrmix_diagnostics::syntax::longest_sentence;
use lrmix_grammars::diagnostic::Severity;
use lrmix_interpreter::{GeneralParser, Output};

use crate::error::{MOST_FINDINGS, first_findings};
use crate::language::Language;
use crate::limits::{Limit, exceeded};
use crate::run::{Job, Stages};
use crate::specification::Messages;
use crate::{
    Builder, Diagnostic, Engine, Error, ErrorKind, Field, Grammar, Input, Kind, Label, Reductions,
    Statistics, Stream, Tokens, Tree,
};

/// A parser for one grammar. It is cheap to clone, and threads can share it.
///
/// ```
/// use lrmix::{Grammar, Parser};
///
/// let parser = Parser::new(Grammar::bundled("json")?)?;
/// let tree = parser.parse(r#"{"answer": 42}"#)?;
/// let member = tree.root().children().find(|node| node.name() == "member").unwrap();
/// assert_eq!(member.text(), r#""answer": 42"#);
/// # Ok::<(), lrmix::Error>(())
/// ```
#[derive(Clone)]
pub struct Parser(pub(crate) Arc<Shared>);

pub(crate) struct Shared {
    pub options: Builder,
    pub language: Language,
    pub stages: Stages,
    pub messages: Messages,
    warnings: OnceLock<Vec<Diagnostic>>,
}

impl Parser {
    /// A parser for `grammar`, which may be given as text, with the default settings.
    pub fn new(grammar: impl Into<Grammar>) -> Result<Self, Error> {
        Self::builder(grammar).build()
    }

    /// Starts to make a parser with other settings.
    pub fn builder(grammar: impl Into<Grammar>) -> Builder {
        Builder::new(grammar.into())
    }

    pub(crate) fn build(options: Builder) -> Result<Self, Error> {
        match &options.program {
            GeneralParser::Cps => {}
            _ if options.engine == Engine::Table => {
                return Err(Error::new(
                    ErrorKind::Usage,
                    "the engine `table` runs no general parser, so it cannot be given a program",
                ));
            }
            GeneralParser::Custom(source) if source.text().len() > options.limits.grammar_size => {
                return Err(Limit::GrammarSize.exceeded(options.limits.grammar_size));
            }
            _ => {}
        }
        let language = Language::load(&options)?;
        let shared = Shared {
            stages: Stages::new(&language),
            messages: Messages::new(&options, &language)?,
            options,
            language,
            warnings: OnceLock::new(),
        };
        shared.prepare(shared.options.task.output())?;
        Ok(Self(Arc::new(shared)))
    }

    /// Parses `input` into a tree.
    pub fn parse<'text: 'a, 'a>(
        &self,
        input: impl Into<Input<'text, 'a>>,
    ) -> Result<Tree<'text>, Error> {
        let mut input = input.into();
        let mut job = Job::new(self, Output::Tree)?;
        job.run(&mut input, None)?;
        Tree::borrowing(job.take_cells(), input.bytes, input.text)
    }

    /// Checks that `input` is a sentence of the grammar, and builds nothing.
    pub fn recognize<'text: 'a, 'a>(
        &self,
        input: impl Into<Input<'text, 'a>>,
    ) -> Result<(), Error> {
        Job::new(self, Output::None)?.run(&mut input.into(), None).map(drop)
    }

    /// Parses `input` and records its reductions.
    pub fn reductions<'text: 'a, 'a>(
        &self,
        input: impl Into<Input<'text, 'a>>,
    ) -> Result<Reductions, Error> {
        let mut job = Job::new(self, Output::Reductions)?;
        job.run(&mut input.into(), None)?;
        let cells = job.take_cells();
        cells.check(|rules, grammar| {
            rules.iter().all(|&rule| (rule as usize) < grammar.rules.len())
        })?;
        Ok(Reductions(cells))
    }

    /// Parses `input` and computes the grammar's attributes (`=> { ... }`), which are compiled into the parser.
    ///
    /// ```
    /// let calc = lrmix::Parser::new(lrmix::Grammar::bundled("calc")?)?;
    /// assert_eq!(calc.evaluate("2 * (3 + 4)")?, 14);
    /// assert_eq!(calc.evaluate("1 + 8 / 0").unwrap_err().span(), Some(4..9));
    /// # Ok::<(), lrmix::Error>(())
    /// ```
    pub fn evaluate<'text: 'a, 'a>(
        &self,
        input: impl Into<Input<'text, 'a>>,
    ) -> Result<i64, Error> {
        Job::new(self, Output::Value)?.run(&mut input.into(), None)
    }

    /// Splits `input` into tokens, without parsing it.
    pub fn tokenize<'text: 'a, 'a>(
        &self,
        input: impl Into<Input<'text, 'a>>,
    ) -> Result<Tokens<'text>, Error> {
        let (tokens, outcome) = self.tokenize_partly(input.into());
        outcome.map(|()| tokens)
    }

    /// The tokens up to the first error, and that error.
    pub(crate) fn tokenize_partly<'text>(
        &self,
        input: Input<'text, '_>,
    ) -> (Tokens<'text>, Result<(), Error>) {
        crate::run::tokenize(self, input)
    }

    /// Parses the longest run of tokens at the start of `input` that is a sentence. Also gives the
    /// offset at which that ends. If there is none, the error is that of [`parse`](Self::parse).
    ///
    /// ```
    /// let json = lrmix::Parser::new(lrmix::Grammar::bundled("json")?)?;
    /// let (tree, end) = json.parse_prefix("[1, 2] and so on")?;
    /// assert_eq!((tree.root().text(), end), ("[1, 2]", 6));
    /// # Ok::<(), lrmix::Error>(())
    /// ```
    pub fn parse_prefix<'text: 'a, 'a>(
        &self,
        input: impl Into<Input<'text, 'a>>,
    ) -> Result<(Tree<'text>, usize), Error> {
        let (input, language) = (input.into(), &self.0.language);
        let mut taken = Vec::new();
        let count = crate::run::with_lazy_tokens(self, input, |tokens| {
            let terminals = tokens.map(|token| {
                taken.push(token.clone());
                token.terminal
            });
            longest_sentence(&language.table, &language.entry, terminals).map_err(exceeded)
        })?;
        let Some(count) = count else {
            return self.parse(input).map(|tree| (tree, input.bytes.len()));
        };
        let end = taken[..count].last().map_or(0, |token| token.span.end);
        let mut tokens = Tokens::new(input);
        taken.into_iter().take(count).try_for_each(|token| {
            tokens.push(crate::Token::new(Kind::of_terminal(token.terminal), token.span))
        })?;
        Ok((self.parse(input.with_tokens(Some(&tokens)))?, end))
    }

    /// Starts to recognise an input that arrives in chunks.
    pub fn recognize_stream(&self) -> Result<Stream<'_, ()>, Error> {
        Stream::recognizing(self)
    }

    /// Starts to parse an input that arrives in chunks. The tree keeps all its text.
    pub fn parse_stream(&self) -> Result<Stream<'_, Tree<'static>>, Error> {
        Stream::parsing(self)
    }

    /// The rule or token that the grammar spells `name`: `expr`, `NUMBER`, `'+'` or `"while"`.
    pub fn kind(&self, name: &str) -> Option<Kind> {
        Kind::find(&self.0.language.grammar, name)
    }

    /// How the grammar spells `kind`, if it is one of this grammar's.
    pub fn name(&self, kind: Kind) -> Option<&str> {
        use lrmix_grammars::model::Symbol::{Nonterminal, Terminal};
        let grammar = &self.0.language.grammar;
        match kind.0 {
            Terminal(terminal) => grammar.terminals.get(terminal).map(|info| &*info.spelling),
            Nonterminal(nonterminal) => {
                grammar.nonterminals.get(nonterminal).map(|info| &*info.name)
            }
        }
    }

    /// The field `[name]`.
    pub fn field(&self, name: &str) -> Option<Field> {
        self.0
            .language
            .grammar
            .fields
            .iter()
            .find(|(_, known)| *known == name)
            .map(|(id, _)| Field(id))
    }

    /// The label `#name`.
    pub fn label(&self, name: &str) -> Option<Label> {
        self.0
            .language
            .grammar
            .labels
            .iter()
            .find(|(_, known)| *known == name)
            .map(|(id, _)| Label(id))
    }

    /// Its grammar, which can be extended for another parser.
    pub fn grammar(&self) -> &Grammar {
        &self.0.options.grammar
    }

    /// A builder with its settings, such as for another start symbol.
    pub fn to_builder(&self) -> Builder {
        self.0.options.clone()
    }

    /// The warnings from reading the grammar, its lexer and its error specification.
    pub fn warnings(&self) -> &[Diagnostic] {
        self.0.warnings.get_or_init(|| {
            let own = self
                .0
                .language
                .warnings
                .iter()
                .map(|warning| self.grammar().resolve(warning.clone()));
            own.chain(self.0.specification_warnings()).collect()
        })
    }

    /// What `lrmix check` finds: the [`warnings`](Self::warnings), declarations that do nothing, and
    /// each conflict with a counterexample. Errors come first, and there are at most 200 findings.
    ///
    /// Building a parser resolves conflicts silently, as Bison would resolve them, since finding
    /// them all takes every state. So call this in a test of your grammar.
    ///
    /// ```
    /// let findings = lrmix::Parser::new("%% sum: sum '+' sum | 'x';")?.check()?;
    /// assert!(findings[0].message().contains("shift/reduce conflict"));
    /// assert!(lrmix::Parser::new("%left '+' %% sum: sum '+' sum | 'x';")?.check()?.is_empty());
    /// # Ok::<(), lrmix::Error>(())
    /// ```
    pub fn check(&self) -> Result<Vec<Diagnostic>, Error> {
        let mut found = check(&self.0.language.table).map_err(exceeded)?.diagnostics;
        found.sort_by_key(|finding| finding.severity != Severity::Error);
        let count = self.warnings().len() + found.len();
        let found = found.into_iter().take(MOST_FINDINGS).map(|one| self.grammar().resolve(one));
        let mut all: Vec<_> = self.warnings().iter().cloned().chain(found).collect();
        all.sort_by_key(|finding| finding.severity() != crate::Severity::Error);
        Ok(first_findings(all, count))
    }

    /// Why it runs slower than [`Engine::Native`] should: the processor has no compiler, the system
    /// refused executable memory, or a compiler failed and the tier below it carries on. That is
    /// known once it has tried to compile.
    pub fn fallback_reason(&self) -> Option<String> {
        self.0.stages.engines().find_map(lrmix_jit::Engine::fallback)
    }

    /// What it has spent its time on so far.
    pub fn statistics(&self) -> Statistics {
        let Language { reading, analysing, .. } = self.0.language;
        self.0.stages.add_to(Statistics { reading, analysing, ..Statistics::default() })
    }
}

impl fmt::Debug for Parser {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Language { grammar, entry, .. } = &self.0.language;
        f.debug_struct("Parser")
            .field("start", &grammar.nonterminals[entry.symbol].name)
            .field("engine", &self.0.options.engine)
            .finish_non_exhaustive()
    }
}
