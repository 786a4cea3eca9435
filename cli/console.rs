//! Standard output and standard error.
//!
//! Invariants: a diagnostic comes after all results that were written before it; no control character
//! from a file reaches a terminal; and with `--message-format json`, each line of standard error is
//! one diagnostic.

use std::io::{self, BufWriter, IsTerminal, StdoutLock, Write};

use clap::{Args, ColorChoice, ValueEnum};
use indicatif::{ProgressBar, ProgressStyle};
use lrmix::{Diagnostic, Error, Location, Severity};
use serde_json::{Value, json};

use super::escape;
use super::outcome::{Abort, Outcome, Status};

const BUFFER: usize = 1 << 16;

#[derive(Args, Clone, Copy, Default)]
#[command(next_help_heading = "Messages", next_display_order = 900)]
pub struct Appearance {
    /// How to print errors and warnings
    #[arg(long, global = true, value_enum, default_value_t, value_name = "FORMAT")]
    message_format: MessageFormat,
    /// When to colour them. `auto` respects NO_COLOR
    #[arg(long, global = true, default_value_t, value_name = "WHEN")]
    color: ColorChoice,
    /// Print no warnings, progress or summary
    #[arg(long, short, global = true)]
    quiet: bool,
}

#[derive(Clone, Copy, Default, PartialEq, Eq, ValueEnum)]
enum MessageFormat {
    #[default]
    Human,
    Json,
}

/// Takes the results and the diagnostics of a piece of work.
pub trait Destination: Write {
    fn report(&mut self, diagnostic: &Diagnostic) -> io::Result<()>;

    /// Reports an error in an input, and gives the status for it.
    fn reject(&mut self, error: &Error) -> io::Result<Status> {
        error.diagnostics().iter().try_for_each(|diagnostic| self.report(diagnostic))?;
        Ok(Status::of_input(error))
    }
}

pub struct Console {
    out: BufWriter<StdoutLock<'static>>,
    is_terminal: bool,
    appearance: Appearance,
    progress: Option<ProgressBar>,
    has_warned: bool,
}

impl Console {
    pub fn new(appearance: Appearance) -> Self {
        let out = io::stdout().lock();
        let is_terminal = out.is_terminal();
        Self {
            out: BufWriter::with_capacity(BUFFER, out),
            is_terminal,
            appearance,
            progress: None,
            has_warned: false,
        }
    }

    fn wants_remarks(&self) -> bool {
        !self.appearance.quiet && self.appearance.message_format == MessageFormat::Human
    }

    /// Whether it is worth looking for something to warn of.
    pub fn wants_warnings(&self) -> bool {
        !self.appearance.quiet
    }

    /// Whether a warning has been reported, even if it was not printed.
    pub fn has_warned(&self) -> bool {
        self.has_warned
    }

    /// Tells a person something that is neither a result nor a diagnostic.
    pub fn remark(&mut self, text: &str) -> io::Result<()> {
        if self.wants_remarks() { self.say(&escape::printable(text)) } else { Ok(()) }
    }

    /// Runs `work` with a bar of `length` steps, which is drawn only for a person at a terminal.
    pub fn with_progress<T>(
        &mut self,
        length: usize,
        work: impl FnOnce(&mut Self, &ProgressBar) -> T,
    ) -> T {
        if !self.wants_remarks() || !io::stderr().is_terminal() {
            return work(self, &ProgressBar::hidden());
        }
        let style = ProgressStyle::with_template("{msg} [{bar:30}] {pos}/{len}")
            .expect("the template is well formed");
        let bar = ProgressBar::new(length as u64).with_style(style.progress_chars("=> "));
        self.progress = Some(bar.clone());
        let result = work(self, &bar);
        self.progress = None;
        bar.finish_and_clear();
        result
    }

    /// Reports how a command ended, and gives its status.
    pub fn conclude(&mut self, outcome: Outcome) -> Status {
        let written = match outcome {
            Ok(status) => Ok(status),
            Err(Abort::Error(error)) => self.reject(&error).map(|_| Status::Failed),
            Err(Abort::Output(error)) => Err(error),
        };
        let status = *written.as_ref().unwrap_or(&Status::Success);
        match written.and_then(|_| self.flush()) {
            Err(error) if error.kind() != io::ErrorKind::BrokenPipe => {
                let problem = Diagnostic::error(format!("cannot write the results: {error}"));
                _ = writeln!(io::stderr(), "{}", self.format(&problem));
                Status::Failed
            }
            _ => status,
        }
    }

    fn format(&self, diagnostic: &Diagnostic) -> String {
        let is_colored = || match self.appearance.color {
            ColorChoice::Auto => {
                anstream::AutoStream::choice(&io::stderr()) != anstream::ColorChoice::Never
            }
            choice => choice == ColorChoice::Always,
        };
        match self.appearance.message_format {
            MessageFormat::Json => escape::json(&to_json(diagnostic)),
            MessageFormat::Human if is_colored() => diagnostic.render_in_color() + "\n",
            MessageFormat::Human => diagnostic.render() + "\n",
        }
    }

    fn say(&mut self, text: &str) -> io::Result<()> {
        self.flush()?;
        // A failure to write to standard error has nowhere to be reported.
        let say = || {
            _ = anstream::AutoStream::always(io::stderr()).write_all(format!("{text}\n").as_bytes())
        };
        self.progress.as_ref().map_or_else(say, |bar| bar.suspend(say));
        Ok(())
    }

    #[cold]
    fn write_to_terminal(&mut self, bytes: &[u8]) -> io::Result<()> {
        match &self.progress {
            None => escape::write_for_terminal(&mut self.out, bytes),
            Some(bar) => bar.suspend(|| {
                escape::write_for_terminal(&mut self.out, bytes).and_then(|()| self.out.flush())
            }),
        }
    }
}

impl Write for Console {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.write_all(bytes).map(|()| bytes.len())
    }

    #[inline]
    fn write_all(&mut self, bytes: &[u8]) -> io::Result<()> {
        if self.is_terminal { self.write_to_terminal(bytes) } else { self.out.write_all(bytes) }
    }

    fn flush(&mut self) -> io::Result<()> {
        self.out.flush()
    }
}

impl Destination for Console {
    fn report(&mut self, diagnostic: &Diagnostic) -> io::Result<()> {
        let is_warning = diagnostic.severity() == Severity::Warning;
        self.has_warned |= is_warning;
        if is_warning && !self.wants_warnings() {
            return Ok(());
        }
        self.say(&self.format(diagnostic))
    }
}

fn to_json(diagnostic: &Diagnostic) -> Value {
    let at = |location: Option<&Location>, message: &str| {
        json!({
            "file": location.map(Location::file),
            "line": location.map(Location::line),
            "column": location.map(Location::column),
            "start": location.map(|location| location.span().start),
            "end": location.map(|location| location.span().end),
            "message": message,
        })
    };
    let mut object = at(diagnostic.location(), diagnostic.message());
    object["severity"] = match diagnostic.severity() {
        Severity::Warning => "warning".into(),
        _ => "error".into(),
    };
    if diagnostic.knows_expected() {
        object["expected"] = diagnostic.expected().collect();
    }
    object["labels"] = diagnostic.labels().map(|(place, text)| at(Some(place), text)).collect();
    object["notes"] = diagnostic.notes().collect();
    object
}

/// Prints the help that was asked for, or why the arguments are wrong.
pub fn refuse(error: &clap::Error) -> Status {
    if !error.use_stderr() {
        _ = error.print();
        return Status::Success;
    }
    // The arguments did not parse, so the one that matters here is looked for by hand.
    let words: Vec<_> =
        std::env::args_os().map(|word| word.to_string_lossy().into_owned()).collect();
    let wants_json = words.iter().any(|word| word == "--message-format=json")
        || words.windows(2).any(|pair| pair == ["--message-format", "json"]);
    let text = error.to_string();
    if wants_json {
        let paragraph = text.split("\n\n").next().unwrap_or_default().trim_start_matches("error: ");
        let message = paragraph.split_whitespace().collect::<Vec<_>>().join(" ");
        _ = writeln!(io::stderr(), "{}", escape::json(&to_json(&Diagnostic::error(message))));
    } else if words.iter().any(|word| word.contains(char::is_control)) {
        _ = escape::write_for_terminal(&mut io::stderr(), text.as_bytes());
    } else {
        _ = error.print();
    }
    Status::Failed
}
