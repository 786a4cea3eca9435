//! The options that choose a grammar and its parser, which most subcommands share.

use std::io;
use std::path::{Path, PathBuf};
use std::time::Duration;

use clap::builder::{PossibleValue, PossibleValuesParser, TypedValueParser};
use clap::{Args, ValueHint};
use lrmix::{
    Ambiguity, Builder, Diagnostic, Encoding, Engine, Error, Grammar, Improvement, Limits, Mode,
    Parser, Program, Task,
};
use lrmix_grammars::suggest::nearest;

use super::console::Destination;
use super::files;
use super::lark::LarkFlags;
use super::outcome::{Outcome, usage};

/// The warnings about a grammar that commands other than `check` print.
const MOST_WARNINGS: usize = 5;

/// The words for the values of one of the library's types, each with a line of help. `ValueEnum`
/// would put clap in the library's public interface.
pub type Words<T> = [(&'static str, T, &'static str)];

const MODES: &Words<Mode> = &[
    ("lr0", Mode::Lr0, "No lookahead"),
    ("slr", Mode::Slr, "Reduce before what can follow the rule anywhere"),
    ("lalr", Mode::Lalr, "LALR(1), as in Bison"),
    ("ielr", Mode::Ielr, "The language of canonical LR(1) at about LALR's size"),
    ("canonical", Mode::Canonical, "Canonical LR(k)"),
];

pub const ENGINES: &Words<Engine> = &[
    ("general", Engine::General, "The general program, unspecialised"),
    ("residual", Engine::Residual, "The specialised program, interpreted"),
    ("table", Engine::Table, "A table-driven parser, the baseline"),
    ("native", Engine::Native, "The specialised program as machine code"),
];

pub const PROGRAMS: &Words<Program> = &[
    ("cps", Program::Cps, "The general parser with continuations on its stack (the default)"),
    ("direct", Program::Direct, "The general parser with calls and returns for a stack"),
    ("stack", Program::Stack, "The general parser with states on its stack"),
    ("backtrack", Program::Backtrack, "The general parser that tries each action of a conflict"),
    ("glr", Program::Glr, "The general parser that follows all actions of a conflict at once"),
];

const AMBIGUITIES: &Words<Ambiguity> = &[
    ("first", Ambiguity::First, "Take the reading that shifts first, and warn"),
    ("error", Ambiguity::Error, "Reject the input"),
    ("all", Ambiguity::All, "Keep every reading"),
];

pub const IMPROVEMENTS: &Words<Improvement> = &[
    ("merged-default", Improvement::MergedDefault, "One arm for terminals that act alike"),
    ("sharing", Improvement::Sharing, "Equal residual functions are one"),
    ("minimal-push", Improvement::MinimalPush, "Only a state with a goto writes its cell"),
    ("direct-goto", Improvement::DirectGoto, "A pop after a push folds away"),
    ("chain-collapsing", Improvement::ChainCollapsing, "A chain of reductions tests once"),
];

/// The value for `word`.
pub fn find<T: Copy>(words: &Words<T>, word: &str) -> Option<T> {
    words.iter().find(|(known, ..)| *known == word).map(|&(_, value, _)| value)
}

/// Parses an argument that is one of `words`.
pub fn one_of<T: Copy + Send + Sync>(words: &'static Words<T>) -> impl TypedValueParser<Value = T> {
    PossibleValuesParser::new(
        words.iter().map(|&(word, _, help)| PossibleValue::new(word).help(help)),
    )
    .map(|word| find(words, &word).expect("clap has checked the word"))
}

fn seconds(text: &str) -> Result<Duration, &'static str> {
    let time = text.parse().ok().and_then(|seconds| Duration::try_from_secs_f64(seconds).ok());
    time.ok_or("it is not a number of seconds")
}

/// Declares a flag for each field of [`Limits`].
macro_rules! limit_flags {
    ($($field:ident: $type:ty, $flag:literal, $help:literal;)*) => {
        #[derive(Args)]
        #[command(next_help_heading = "Limits")]
        pub struct LimitFlags {
            $(
                #[arg(
                    id = $flag,
                    long = $flag,
                    help = $help,
                    value_name = "N",
                    default_value = Limits::default().$field.to_string(),
                    hide_short_help = true
                )]
                $field: $type,
            )*
            /// The time to load the grammar, such as 0.5 [default: no limit]
            #[arg(long, value_name = "SECONDS", value_parser = seconds, hide_short_help = true)]
            max_load_time: Option<Duration>,
            /// Bytes of one parse's tapes and tree [default: 192 MiB, and more for a larger input]
            #[arg(long, value_name = "N", hide_short_help = true)]
            max_memory: Option<usize>,
        }

        impl LimitFlags {
            pub fn limits(&self) -> Limits {
                let mut limits = Limits::default();
                (limits.load_time, limits.memory) = (self.max_load_time, self.max_memory);
                $(limits.$field = self.$field;)*
                limits
            }
        }
    };
}

limit_flags! {
    grammar_size: usize, "max-grammar-size", "Bytes of a grammar, lexer, program or specification";
    nesting: usize, "max-nesting", "Depth of groups and patterns in a grammar";
    lookahead: usize, "max-lookahead", "The greatest k";
    parser_states: usize, "max-parser-states", "States of the parser";
    scanner_states: usize, "max-scanner-states", "States of the scanner";
    specialization_work: u64, "max-specialization-work", "Steps of the partial evaluator";
    code_size: usize, "max-code-size", "Bytes of machine code";
    stack_depth: usize, "max-stack-depth", "Symbols on the parser's stack";
    input_size: u64, "max-input-size", "Bytes of one input";
    errors: usize, "max-errors", "Errors that recovery reports for one input";
    backtracking_steps: u64, "max-backtracking-steps", "Steps of `--program backtrack`";
    pattern_steps: u64, "max-pattern-steps", "Steps of matching back-references and the like";
}

#[derive(Args)]
pub struct ParserOptions {
    /// A grammar file, or the name of a bundled grammar (see `lrmix list`)
    #[arg(value_hint = ValueHint::FilePath)]
    grammar: PathBuf,
    /// Take the tokens from a flex or grmtools lexer file
    #[arg(long, value_name = "FILE", help_heading = "Grammar")]
    lexer: Option<PathBuf>,
    /// Flex rules that replace those of the lexer file, or come before them
    #[arg(long = "override", value_name = "FILE", requires = "lexer", help_heading = "Grammar")]
    overrides: Option<PathBuf>,
    #[command(flatten)]
    lark: LarkFlags,
    /// The rule to parse [default: the first %start, else the first rule]
    #[arg(long, value_name = "RULE", help_heading = "Grammar")]
    start: Option<String>,
    /// How states and lookaheads are made [default: %define lr.type, else lalr]
    #[arg(long, value_parser = one_of(MODES), help_heading = "Grammar")]
    mode: Option<Mode>,
    /// Tokens of lookahead. More than 1 implies `--mode canonical`
    #[arg(short, value_name = "N", help_heading = "Grammar")]
    k: Option<usize>,
    /// Look only for the tokens that the parser can go on with, as %contextual does
    #[arg(long, help_heading = "Grammar")]
    contextual: bool,
    /// What a GLR parser does with several readings [default: first]
    #[arg(long, value_parser = one_of(AMBIGUITIES), help_heading = "Grammar")]
    pub ambiguity: Option<Ambiguity>,
    /// The encoding of the inputs, such as utf-8, utf-16le or shift_jis [default: detected]
    #[arg(long, value_name = "NAME", help_heading = "Grammar")]
    pub encoding: Option<Encoding>,
    /// How the parser runs [default: native]
    #[arg(long, value_parser = one_of(ENGINES), help_heading = "Engine")]
    pub engine: Option<Engine>,
    /// Specialise and compile every state before parsing, rather than on demand
    #[arg(long, help_heading = "Engine")]
    eager: bool,
    /// The general parser: cps, direct, stack, backtrack, glr, or a .mix file [default: glr with %glr-parser, else cps]
    #[arg(long, help_heading = "Engine")]
    program: Option<PathBuf>,
    /// Switch an improvement off. Results do not change
    #[arg(long, value_name = "IMPROVEMENT", value_delimiter = ',', help_heading = "Engine")]
    #[arg(value_parser = one_of(IMPROVEMENTS))]
    disable: Vec<Improvement>,
    #[command(flatten)]
    limits: LimitFlags,
}

impl ParserOptions {
    /// The files that the parser may be made from.
    pub fn paths(&self) -> impl Iterator<Item = &Path> {
        [&self.grammar]
            .into_iter()
            .chain(&self.lexer)
            .chain(&self.overrides)
            .chain(&self.program)
            .map(PathBuf::as_path)
    }

    /// Whether the general parser is one that accepts just what the table does.
    pub fn follows_table(&self) -> bool {
        let program = self.program.as_ref().map(|path| find(PROGRAMS, &files::name(path)));
        !matches!(program, Some(None | Some(Program::Backtrack | Program::Glr)))
    }

    pub fn is_lark(&self) -> bool {
        self.lark.claims(&self.grammar)
    }

    /// The text of a file that describes the parser.
    fn text(&self, path: &Path, destination: &mut impl Destination) -> Outcome<String> {
        files::text(path, &self.limits.limits(), self.encoding, destination)
    }

    fn read_grammar(&self, destination: &mut impl Destination) -> Outcome<Grammar> {
        let (path, name) = (&self.grammar, files::name(&self.grammar));
        // A folder called `json` does not hide the bundled grammar, and a file does.
        let grammar = match Grammar::bundled(&name) {
            Ok(bundled) if !path.is_file() => bundled,
            _ if is_bare_name(path) => {
                return Err(unknown("grammar", &name, Grammar::bundled_names()).into());
            }
            _ => Grammar::named(&name, &self.text(path, destination)?),
        };
        let grammar = self.lark.apply(grammar, path)?;
        let grammar = match &self.overrides {
            Some(path) => {
                grammar.with_named_override(&files::name(path), &self.text(path, destination)?)
            }
            None => grammar,
        };
        Ok(match &self.lexer {
            Some(path) => {
                grammar.with_named_lexer(&files::name(path), &self.text(path, destination)?)
            }
            None => grammar,
        })
    }

    /// Reads the files, and makes all choices but the task.
    pub fn builder(&self, destination: &mut impl Destination) -> Outcome<Builder> {
        let mut builder = Parser::builder(self.read_grammar(destination)?);
        builder = builder.engine(self.engine.unwrap_or_default()).eager(self.eager);
        builder = builder.contextual(self.contextual);
        builder = self.start.as_deref().into_iter().fold(builder, Builder::start);
        builder = self.mode.into_iter().fold(builder, Builder::mode);
        builder = self.k.into_iter().fold(builder, Builder::lookahead);
        builder = self.disable.iter().copied().fold(builder, Builder::disable);
        builder =
            builder.ambiguity(self.ambiguity.unwrap_or_default()).limits(self.limits.limits());
        let Some(path) = &self.program else { return Ok(builder) };
        let name = files::name(path);
        Ok(match find(PROGRAMS, &name) {
            Some(program) => builder.program(program),
            None if is_bare_name(path) => {
                return Err(unknown("program", &name, PROGRAMS.iter().map(|words| words.0)).into());
            }
            None => builder.program_text(&name, &self.text(path, destination)?),
        })
    }

    /// The same, with the error specification at `path`.
    pub fn builder_with(
        &self,
        path: Option<&Path>,
        destination: &mut impl Destination,
    ) -> Outcome<Builder> {
        let builder = self.builder(destination)?;
        let Some(path) = path else { return Ok(builder) };
        Ok(builder.error_specification(&files::name(path), &self.text(path, destination)?))
    }

    /// The parser for `task`. Reports the first warnings about its grammar.
    pub fn load(&self, task: Task, destination: &mut impl Destination) -> Outcome<Parser> {
        let parser = self.builder(destination)?.task(task).build()?;
        report_warnings(&parser, destination)?;
        Ok(parser)
    }
}

/// Reports the first warnings from reading the grammar, and all from its error specification.
pub fn report_warnings(parser: &Parser, destination: &mut impl Destination) -> io::Result<()> {
    parser.first_warnings(MOST_WARNINGS).iter().try_for_each(|it| destination.report(it))
}

/// Says so if machine code was asked for and cannot be had.
pub fn report_fallback(
    reason: Option<String>,
    destination: &mut impl Destination,
) -> io::Result<()> {
    reason.map_or(Ok(()), |reason| {
        let message =
            format!("the program is interpreted, or runs as slower machine code: {reason}");
        destination.report(&Diagnostic::warning(message))
    })
}

/// Whether `path` is no file and does not look like one, so that it was meant as something bundled.
pub fn is_bare_name(path: &Path) -> bool {
    !files::is_standard_input(path)
        && path.extension().is_none()
        && path.components().count() == 1
        && !path.exists()
}

/// The error for a `name` that is neither a file nor one of the bundled things of its kind.
pub fn unknown(kind: &str, name: &str, bundled: impl Iterator<Item = &'static str>) -> Error {
    let bundled: Vec<_> = bundled.collect();
    let advice = match nearest(name, bundled.iter().copied()) {
        Some(near) => format!("did you mean `{near}`?"),
        None => format!("the bundled ones are {}", bundled.join(", ")),
    };
    usage(format!("there is no file or bundled {kind} `{name}`; {advice}"))
}
