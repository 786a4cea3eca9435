//! The parser, which only composes a language, its cache of code, jobs and an explainer.

use std::fmt;
use std::sync::{Arc, OnceLock};

use lrmix_diagnostics::syntax::{longest_sentence, longest_sentence_of_any_stack};
use lrmix_grammars::scan::Context;
use lrmix_interpreter::{GeneralParser, Output};

use crate::code::{CodeCache, Variant};
use crate::diagnostic::Text;
use crate::error::exceeded;
use crate::explain::Explainer;
use crate::forest;
use crate::input::Watch;
use crate::language::Language;
use crate::run::{Job, Pool, Rejection, Sink, Status, tokenize, with_lazy_tokens};
use crate::{
    Ambiguity, Builder, Diagnostic, Engine, Error, ErrorKind, Field, Forest, Grammar, Input, Kind,
    Label, Limits, Reductions, Severity, Statistics, Task, Tokens, Tree,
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
pub struct Parser(Arc<Parts>);

/// Each part needs only the language and those before it.
struct Parts {
    code: CodeCache,
    pool: Pool,
    explainer: Explainer,
    warnings: OnceLock<Vec<Diagnostic>>,
}

impl Builder {
    /// Reads and analyses the grammar.
    pub fn build(self) -> Result<Parser, Error> {
        match &self.program {
            None | Some(GeneralParser::Cps) => {}
            _ if self.engine == Engine::Table => {
                let message =
                    "the engine `table` runs no general parser, so it cannot be given a program";
                return Err(Error::new(ErrorKind::Usage, message));
            }
            Some(GeneralParser::Custom(source))
                if source.text().len() > self.limits.grammar_size =>
            {
                return Err(Error::limit("grammar_size", self.limits.grammar_size));
            }
            _ => {}
        }
        let language = Arc::new(Language::load(self)?);
        let explainer = Explainer::new(Arc::clone(&language))?;
        let code = CodeCache::new(Arc::clone(&language));
        code.prepare(language.options.task.output())?;
        let (pool, warnings) = (Pool::new(language), OnceLock::new());
        Ok(Parser(Arc::new(Parts { code, pool, explainer, warnings })))
    }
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

    #[inline]
    pub(crate) fn language(&self) -> &Language {
        &self.0.code.language
    }

    pub(crate) fn code(&self) -> &CodeCache {
        &self.0.code
    }

    pub(crate) fn explainer(&self) -> &Explainer {
        &self.0.explainer
    }

    #[inline(always)]
    pub(crate) fn job(&self, output: Output, is_stream: bool) -> Result<Job<'_>, Error> {
        Job::new(&self.0.code, &self.0.pool, Variant::for_text(self.language(), output, is_stream))
    }

    /// Runs `job` on all of `input`, and has a rejection explained.
    #[inline(always)]
    pub(crate) fn run(
        &self,
        job: &mut Job<'_>,
        input: &mut Input<'_, '_>,
        sink: Option<&mut (dyn Sink + '_)>,
    ) -> Result<i64, Error> {
        let watch = input.watch();
        let verdict = job.run(input, watch, sink)?;
        self.conclude(job, verdict, input, watch)
    }

    /// The result of a `job` that has run on all of `input`. Warns if that was ambiguous.
    #[inline]
    pub(crate) fn conclude(
        &self,
        job: &mut Job<'_>,
        verdict: Result<i64, Rejection>,
        input: &Input<'_, '_>,
        watch: Watch<'_>,
    ) -> Result<i64, Error> {
        let value = verdict.map_err(|rejection| self.explain(rejection, *input, watch))?;
        if let Some(slot) = input.warning
            && let Some(index) = self.ambiguity_to_warn_of(job)
        {
            let found = self.describe_ambiguity(index, *input, watch)?;
            slot.get_or_init(|| {
                forest::with_advice(found, Severity::Warning, &self.language().grammar)
            });
        }
        Ok(value)
    }

    #[cold]
    pub(crate) fn explain(
        &self,
        rejection: Rejection,
        input: Input<'_, '_>,
        watch: Watch<'_>,
    ) -> Error {
        let Rejection::Ambiguous { index } = rejection else {
            return self.0.explainer.explain_whole(rejection, input, watch);
        };
        self.describe_ambiguity(index, input, watch)
            .map_or_else(|error| error, |it| ambiguous(it, self.language()).after_tokens(index))
    }

    fn ambiguity_to_warn_of(&self, job: &mut Job<'_>) -> Option<usize> {
        let keeps_all = self.language().options.ambiguity == Ambiguity::All;
        job.first_ambiguity().filter(|_| !(keeps_all && job.output() == Output::None))
    }

    /// The warning for a `job` that cannot be run again, if it has met an ambiguity in its batch.
    pub(crate) fn warning_in_batch(&self, job: &mut Job<'_>, text: Text<'_>) -> Option<Diagnostic> {
        let index = self.ambiguity_to_warn_of(job)?;
        let (rejection, span) = (Rejection::Ambiguous { index }, job.batch().span(index));
        let error = self.0.explainer.explain_alone(rejection, span, text);
        Some(forest::with_advice(
            error.diagnostic().clone(),
            Severity::Warning,
            &self.language().grammar,
        ))
    }

    /// A parser keeps too little to show two readings, so `input` is parsed again, into a forest.
    /// If that is too large, the message only has the token `index`, at which the parse split.
    #[cold]
    fn describe_ambiguity(
        &self,
        index: usize,
        mut input: Input<'_, '_>,
        watch: Watch<'_>,
    ) -> Result<Diagnostic, Error> {
        let found = match self.grow(&mut input, watch) {
            Ok(forest) => forest::describe(&forest, input.source()),
            Err(error) if error.kind() == ErrorKind::Limit => None,
            Err(error) => return Err(error),
        };
        let place = || self.0.explainer.explain_whole(Rejection::Ambiguous { index }, input, watch);
        Ok(found.unwrap_or_else(|| place().diagnostic().clone()))
    }

    fn grow<'text>(
        &self,
        input: &mut Input<'text, '_>,
        watch: Watch<'_>,
    ) -> Result<Forest<'text>, Error> {
        forest::grow(&mut self.job(Output::Events, false)?, &self.0.pool.spares, input, watch)?
            .map_err(|rejection| self.0.explainer.explain_whole(rejection, *input, watch))
    }

    /// Parses `input` into all its trees. Only [`Program::Glr`](crate::Program::Glr) finds more than
    /// one, and `backtrack` is refused, since it would leave the others out.
    pub fn parse_forest<'text: 'a, 'a>(
        &self,
        input: impl Into<Input<'text, 'a>>,
    ) -> Result<Forest<'text>, Error> {
        if matches!(self.language().program, GeneralParser::Backtrack) {
            let message =
                "the program `backtrack` stops at the first reading; `glr` finds them all";
            return Err(Error::new(ErrorKind::Usage, message));
        }
        let mut input = input.into();
        let watch = input.watch();
        let forest = self.grow(&mut input, watch)?;
        if self.language().options.ambiguity == Ambiguity::Error
            && let Some(found) = forest::describe(&forest, input.source())
        {
            return Err(ambiguous(found, self.language()));
        }
        Ok(forest)
    }

    /// Parses `input` into a tree.
    pub fn parse<'text: 'a, 'a>(
        &self,
        input: impl Into<Input<'text, 'a>>,
    ) -> Result<Tree<'text>, Error> {
        self.tree_of(&mut input.into())
    }

    /// It is not generic, so that the whole of a short parse is compiled here, in one piece.
    fn tree_of<'text>(&self, input: &mut Input<'text, '_>) -> Result<Tree<'text>, Error> {
        let mut job = self.job(Output::Tree, false)?;
        self.run(&mut job, input, None)?;
        Tree::borrowing(job.take_output(), input.bytes, input.text)
    }

    /// Checks that `input` is a sentence of the grammar, and builds nothing.
    pub fn recognize<'text: 'a, 'a>(
        &self,
        input: impl Into<Input<'text, 'a>>,
    ) -> Result<(), Error> {
        self.run(&mut self.job(Output::None, false)?, &mut input.into(), None).map(drop)
    }

    /// Whether [`recognize`](Self::recognize) would succeed. It builds no message, so a wrong input
    /// costs no more than a right one. An error means that there is no verdict, as when a limit is
    /// exceeded or the parse is cancelled.
    ///
    /// ```
    /// let json = lrmix::Parser::new(lrmix::Grammar::bundled("json")?)?;
    /// assert!(json.accepts("[1]")? && !json.accepts("[1")?);
    /// # Ok::<(), lrmix::Error>(())
    /// ```
    pub fn accepts<'text: 'a, 'a>(
        &self,
        input: impl Into<Input<'text, 'a>>,
    ) -> Result<bool, Error> {
        let mut input = input.into();
        let watch = input.watch();
        match self.job(Output::None, false)?.run(&mut input, watch, None)? {
            Ok(_) => Ok(true),
            Err(rejection) if self.0.explainer.is_verdict(&rejection) => Ok(false),
            Err(rejection) => Err(self.0.explainer.explain_whole(rejection, input, watch)),
        }
    }

    /// Parses `input` and records its reductions.
    pub fn reductions<'text: 'a, 'a>(
        &self,
        input: impl Into<Input<'text, 'a>>,
    ) -> Result<Reductions, Error> {
        let mut job = self.job(Output::Reductions, false)?;
        self.run(&mut job, &mut input.into(), None)?;
        let cells = job.take_output();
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
        self.run(&mut self.job(Output::Value, false)?, &mut input.into(), None)
    }

    /// Splits `input` into tokens, without parsing it. A grammar that scans in context needs the
    /// parser for that, so a token which the parser rejects is an error.
    pub fn tokenize<'text: 'a, 'a>(
        &self,
        input: impl Into<Input<'text, 'a>>,
    ) -> Result<Tokens<'text>, Error> {
        let (tokens, outcome) = self.tokenize_partly(input);
        outcome.map(|()| tokens)
    }

    /// The tokens of `input` up to its first error, and that error.
    pub fn tokenize_partly<'text: 'a, 'a>(
        &self,
        input: impl Into<Input<'text, 'a>>,
    ) -> (Tokens<'text>, Result<(), Error>) {
        let input = input.into();
        if let Some(tokens) = input.tokens {
            let (name, first_line) = (input.name.into(), input.first_line);
            return (Tokens { name, first_line, ..tokens.clone() }, Ok(()));
        }
        let (tokens, outcome) = tokenize(&self.0.code, &self.0.pool, input);
        let explain = |rejection| match self.language().is_contextual() {
            true => Err(self.0.explainer.explain_whole(rejection, input, input.watch())),
            false => Err(self.0.explainer.explain_alone(rejection, 0..0, input.source())),
        };
        (tokens, outcome.and_then(|rejection| rejection.map_or(Ok(()), explain)))
    }

    /// Does the work of `task` on the start of an input, and drops the result. So the code that such
    /// inputs need is made before they come. `start` may end anywhere: see [`Tokens::cut`].
    pub fn warm_up<'text: 'a, 'a>(
        &self,
        task: Task,
        start: impl Into<Input<'text, 'a>>,
    ) -> Result<(), Error> {
        let mut input = start.into();
        let watch = input.watch();
        match self.job(task.output(), false)?.attempt(&mut input, false, watch, None)? {
            Status::Rejected(it) => Err(self.0.explainer.explain_whole(it, input, watch)),
            Status::NeedsInput | Status::Accepted(_) => Ok(()),
        }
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
        let (input, language) = (input.into(), self.language());
        let mut taken = Vec::new();
        let splitting =
            language.splitting(input.bytes.len().max(input.tokens.map_or(0, Tokens::len)));
        // Only a parse knows which tokens several stacks find in context.
        let in_context = match (splitting.is_some() && language.is_contextual())
            .then(|| self.tokenize_partly(input))
        {
            Some((_, Err(error)))
                if matches!(error.kind(), ErrorKind::Limit | ErrorKind::Cancelled) =>
            {
                return Err(error);
            }
            other => other.map(|(tokens, _)| tokens),
        };
        let source = in_context.iter().fold(input, Input::with_tokens);
        let count = with_lazy_tokens(language, source, |next| {
            let mut terminals = |context: &_| {
                let token = next(context)?;
                taken.push(token.clone());
                Some(token.terminal)
            };
            let (table, entry) = (&language.table, &language.entry);
            let found = match splitting {
                Some(memory) => longest_sentence_of_any_stack(
                    table,
                    entry,
                    memory,
                    std::iter::from_fn(|| terminals(Context::ALL)),
                ),
                None => longest_sentence(table, entry, terminals),
            };
            found.map_err(exceeded)
        })?;
        let Some(count) = count else {
            return self.parse(input).map(|tree| (tree, input.bytes.len()));
        };
        let end = taken[..count].last().map_or(0, |token| token.span.end);
        let mut tokens = Tokens::new(input);
        taken.into_iter().take(count).try_for_each(|token| {
            tokens.push(crate::Token::new(Kind::of_terminal(token.terminal), token.span))
        })?;
        Ok((self.parse(input.with_tokens(&tokens))?, end))
    }

    /// The rule, token or `%skip` that the grammar spells `name`: `expr`, `NUMBER`, `'+'` or `"while"`.
    pub fn kind(&self, name: &str) -> Option<Kind> {
        let grammar = &self.language().grammar;
        Kind::find(grammar, name)
            .or_else(|| Some(Kind::comments(grammar).find(|it| it.1 == name)?.0))
    }

    /// How the grammar spells `kind`, if it is one of this grammar's.
    pub fn name(&self, kind: Kind) -> Option<&str> {
        use lrmix_grammars::model::Symbol::{Nonterminal, Terminal};
        let grammar = &self.language().grammar;
        match kind.0 {
            Terminal(terminal) => match grammar.terminals.get(terminal) {
                Some(info) => Some(&info.spelling),
                None => Kind::comments(grammar).find(|it| it.0 == kind).map(|it| it.1),
            },
            Nonterminal(nonterminal) => {
                grammar.nonterminals.get(nonterminal).map(|info| &*info.name)
            }
        }
    }

    /// The field `[name]`.
    pub fn field(&self, name: &str) -> Option<Field> {
        let mut fields = self.language().grammar.fields.iter();
        fields.find(|(_, known)| *known == name).map(|(id, _)| Field(id))
    }

    /// The label `#name`.
    pub fn label(&self, name: &str) -> Option<Label> {
        let mut labels = self.language().grammar.labels.iter();
        labels.find(|(_, known)| *known == name).map(|(id, _)| Label(id))
    }

    /// Fails if the grammar has no lexer, so that the parser only takes [`Tokens`].
    pub fn require_lexer(&self) -> Result<(), Error> {
        self.language().require_lexer()
    }

    /// Whether its lexer reads raw bytes rather than UTF-8.
    pub fn reads_raw_bytes(&self) -> bool {
        self.language().nfa.raw_bytes()
    }

    /// Whether a rule has an attribute for [`evaluate`](Self::evaluate).
    pub fn has_attributes(&self) -> bool {
        self.language().grammar.rules.values().any(|rule| rule.attribute.is_some())
    }

    /// The limits that it keeps to.
    pub fn limits(&self) -> &Limits {
        &self.language().options.limits
    }

    /// Its grammar, which can be extended for another parser.
    pub fn grammar(&self) -> &Grammar {
        &self.language().options.grammar
    }

    /// A builder with its settings, such as for another start symbol.
    pub fn to_builder(&self) -> Builder {
        self.language().options.clone()
    }

    /// The warnings from reading the grammar, its lexer and its error specification.
    pub fn warnings(&self) -> &[Diagnostic] {
        self.0.warnings.get_or_init(|| {
            let own = self.language().warnings.iter().map(|it| self.grammar().resolve(it.clone()));
            own.chain(self.0.explainer.messages.warnings(self.language())).collect()
        })
    }

    /// Why it runs slower than [`Engine::Native`] should: the processor has no compiler, the system
    /// refused executable memory, or a compiler failed and the tier below it carries on. That is
    /// known once it has tried to compile.
    pub fn fallback_reason(&self) -> Option<String> {
        self.0.code.engines().find_map(lrmix_jit::Engine::fallback)
    }

    /// What it has spent its time on so far.
    pub fn statistics(&self) -> Statistics {
        let Language { reading, analysing, .. } = *self.language();
        let loading = Statistics { reading, analysing, ..Statistics::default() };
        self.0.pool.add_to(self.0.code.add_to(loading))
    }
}

fn ambiguous(found: Diagnostic, language: &Language) -> Error {
    Error::from_diagnostic(
        ErrorKind::Ambiguous,
        forest::with_advice(found, Severity::Error, &language.grammar),
    )
}

impl fmt::Debug for Parser {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Language { grammar, entry, .. } = self.language();
        f.debug_struct("Parser")
            .field("start", &grammar.nonterminals[entry.symbol].name)
            .field("engine", &self.language().options.engine)
            .finish_non_exhaustive()
    }
}
