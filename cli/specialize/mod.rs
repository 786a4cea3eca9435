//! `lrmix specialize`

mod bindings;
mod execute;

use std::cell::RefCell;
use std::io::Write;
use std::path::{Path, PathBuf};

use clap::Args;
use lrmix::inspect::Stage;
use lrmix::{Encoding, Engine, Error, Improvement};
use lrmix_specializer::{ErrorKind as MixError, Options, Program, Source, Specializer};

use super::console::Console;
use super::files;
use super::options::{IMPROVEMENTS, LimitFlags, Words, find, is_bare_name, one_of, unknown};
use super::outcome::{Abort, Outcome, Status, usage};
use bindings::{Binding, Bindings};

/// The bundled programs that are not parsers.
pub const SAMPLES: &Words<&str> = &[
    ("power", include_str!("../../examples/mix/power.mix"), "x to the power n"),
    (
        "matcher",
        include_str!("../../examples/mix/matcher.mix"),
        "A string matcher that becomes Knuth, Morris and Pratt's",
    ),
    (
        "bytecode",
        include_str!("../../examples/mix/bytecode.mix"),
        "An interpreter that becomes a compiler",
    ),
];

const STAGES: &Words<Stage> = &[
    ("residual", Stage::Residual, "The specialised program, with a function for each memo point"),
    ("optimized", Stage::Optimized, "The same after unfolding and sharing, as it is compiled"),
    ("clif", Stage::Clif, "Cranelift's intermediate form"),
    ("asm", Stage::Asm, "The machine code"),
];

const ENGINES: &Words<Engine> = &[
    ("general", Engine::General, "The program as it is"),
    ("residual", Engine::Residual, "The specialised program, interpreted"),
    ("native", Engine::Native, "The specialised program as machine code"),
];

const EXAMPLES: &str = "\
A VALUE is an integer, a string or a list, as JSON writes them. Any other text is a string, and a
string is the list of its bytes.

Examples:
  lrmix specialize power --static n=5
  lrmix specialize power --static n=5 --show asm
  lrmix specialize power --static n=5 --dynamic x=3 --run
  lrmix specialize matcher --static pattern=abab --input text=abaabab --run
  lrmix specialize bytecode --static 'code=1s[so*s1-]x' --dynamic argument=10 --run";

#[derive(Args)]
#[command(after_help = EXAMPLES)]
pub struct Arguments {
    /// A .mix file, or the name of a bundled program (see `lrmix list`)
    program: PathBuf,
    /// A value to specialise to: a parameter of `main`, or a `static` item
    #[arg(long = "static", short, value_name = "NAME=VALUE")]
    statics: Vec<Binding>,
    /// How far to take the program that is printed
    #[arg(long, value_parser = one_of(STAGES), default_value = "optimized", value_name = "STAGE", conflicts_with = "run")]
    show: Stage,
    /// Switch an improvement off: sharing, direct-goto or chain-collapsing
    #[arg(long, value_name = "IMPROVEMENT", value_delimiter = ',', hide_possible_values = true)]
    #[arg(value_parser = one_of(IMPROVEMENTS))]
    disable: Vec<Improvement>,
    /// The encoding of a program that is not UTF-8 [default: detected]
    #[arg(long, value_name = "NAME", hide_short_help = true)]
    encoding: Option<Encoding>,
    /// Run it, and print what it yields and its result
    #[arg(long, help_heading = "Running")]
    run: bool,
    /// How to run it [default: native]
    #[arg(long, value_parser = one_of(ENGINES), requires = "run", help_heading = "Running")]
    engine: Option<Engine>,
    /// An integer for a parameter of `main` that is not static
    #[arg(
        long = "dynamic",
        short,
        value_name = "NAME=VALUE",
        requires = "run",
        help_heading = "Running"
    )]
    dynamics: Vec<Binding>,
    /// The cells of an input tape: a string, or a list of integers
    #[arg(long = "input", value_name = "TAPE=VALUE", requires = "run", help_heading = "Running")]
    inputs: Vec<Binding>,
    /// The same, from the bytes of a file; `-` is standard input
    #[arg(
        long = "input-file",
        value_name = "TAPE=FILE",
        requires = "run",
        help_heading = "Running"
    )]
    input_files: Vec<Binding>,
    /// At the end, print the cells of this work tape up to its head
    #[arg(long = "print", value_name = "TAPE", requires = "run", help_heading = "Running")]
    printed: Vec<String>,
    /// Stop a run after this many calls or rounds of a loop
    #[arg(long, value_name = "N", default_value_t = 50_000_000, help_heading = "Running")]
    max_steps: u64,
    #[command(flatten)]
    limits: LimitFlags,
}

impl Arguments {
    pub fn run(&self, console: &mut Console) -> Outcome {
        let program = self.read(console)?;
        let bindings = Bindings::new(&program, &self.statics, &self.dynamics)?;
        let linked = program.link(&bindings.host).map_err(explain)?;
        if self.run {
            return self.execute(linked, &bindings, console);
        }
        let specializer = Specializer::new(linked, &bindings.statics, self.options()?);
        let listing = self.show.listing(specializer.map_err(explain)?).map_err(explain)?;
        writeln!(console, "{}", listing.trim_end())?;
        Ok(Status::Success)
    }

    /// Reads the program. `import NAME` is the file `NAME.mix` beside it, or else a bundled program.
    fn read(&self, console: &mut Console) -> Outcome<Program> {
        let (path, name) = (&self.program, files::name(&self.program));
        let console = RefCell::new(console);
        let read = |path: &Path| {
            let text =
                files::text(path, &self.limits.limits(), self.encoding, *console.borrow_mut())?;
            Ok::<_, Abort>(Source::new(files::name(path), text))
        };
        let main = match find(SAMPLES, &name) {
            Some(text) if !path.is_file() => Source::new(name, text),
            _ if is_bare_name(path) => {
                return Err(unknown("program", &name, SAMPLES.iter().map(|words| words.0)).into());
            }
            _ => read(path)?,
        };
        let unreadable = RefCell::new(None);
        let program = Program::load(vec![main], |name| {
            let beside = path.with_file_name(format!("{name}.mix"));
            match find(SAMPLES, name) {
                _ if beside.is_file() => {
                    read(&beside).map_err(|abort| unreadable.replace(Some(abort))).ok()
                }
                bundled => Some(Source::new(name, bundled?)),
            }
        });
        program.map_err(|error| unreadable.take().unwrap_or_else(|| explain(error).into()))
    }

    fn options(&self) -> Result<Options, Error> {
        let mut options = Options::default();
        options.budget = self.limits.limits().specialization_work;
        options.time = self.limits.limits().load_time;
        for improvement in &self.disable {
            match improvement {
                Improvement::Sharing => options.share = false,
                Improvement::DirectGoto => options.known_cells = false,
                Improvement::ChainCollapsing => options.chains = false,
                _ => {
                    let message = "`merged-default` and `minimal-push` are switches of the general parser, not of the specializer";
                    return Err(usage(message));
                }
            }
        }
        Ok(options)
    }
}

fn explain(error: impl Into<lrmix_jit::Error>) -> Error {
    let error = error.into();
    if matches!(&error, lrmix_jit::Error::Program(it) if it.kind() == MixError::BindingTime) {
        let advice =
            "a parameter of `main` is dynamic unless `--static NAME=VALUE` gives it a value";
        return Error::of_program(error).with_note(advice);
    }
    Error::of_program(error)
}
