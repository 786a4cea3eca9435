//! `lrmix lex`

use std::fmt;
use std::io::{self, Write};
use std::path::PathBuf;

use clap::Args;
use lrmix::{Parser, Task, Token, write_quoted};

use super::console::{Console, Destination};
use super::escape::{printable, write_json_string};
use super::files::STANDARD_INPUT;
use super::options::{ParserOptions, report_fallback};
use super::outcome::{Outcome, Status};
use super::source::Reader;

const EXAMPLES: &str = "\
Examples:
  echo 'x = 1 -- one' | lrmix lex lua
  echo 'x = 1' | lrmix lex lua --line-numbers --text
  lrmix lex parse.y --lexer scan.l input.txt";

#[derive(Args)]
#[command(after_help = EXAMPLES)]
pub struct Arguments {
    /// Also print the line and the column at which each token starts
    #[arg(long, short = 'n')]
    line_numbers: bool,
    /// Also print each token's text, in quotes
    #[arg(long)]
    text: bool,
    /// Print each token as one line of JSON, with its line, column and text
    #[arg(long)]
    json: bool,
    #[command(flatten)]
    options: ParserOptions,
    /// The input; `-` is standard input
    #[arg(default_value = STANDARD_INPUT, help_heading = None)]
    input: PathBuf,
}

impl Arguments {
    pub fn run(&self, console: &mut Console) -> Outcome {
        let parser = self.options.load(Task::Tree, console)?;
        let reader = Reader::new(&parser, self.options.encoding, false)?;
        reader.with_input(&self.input, console, |input, console| {
            let (tokens, outcome) = reader.tokenize(input);
            // A rule of the lexer may end the input, and the parser looks no further.
            let end = tokens.iter().position(|token| parser.name(token.kind) == Some("$end"));
            let outcome = if end.is_some() { Ok(()) } else { outcome };
            let mut positions = tokens.lines_and_columns();
            for token in tokens.iter().take(end.unwrap_or(usize::MAX)) {
                let position = (self.line_numbers || self.json).then(|| positions.next());
                let position = position.flatten().unwrap_or_default();
                self.write(&parser, &token, position, input.bytes(), console)?;
            }
            report_fallback(parser.fallback_reason(), console)?;
            Ok(outcome.map_or_else(|error| console.reject(&error), |()| Ok(Status::Success))?)
        })
    }

    fn write(
        &self,
        parser: &Parser,
        token: &Token,
        (line, column): (usize, usize),
        input: &[u8],
        out: &mut Console,
    ) -> io::Result<()> {
        let (kind, start, end) =
            (parser.name(token.kind).unwrap_or_default(), token.span.start, token.span.end);
        if self.json {
            out.write_all(b"{\"kind\":")?;
            write_json_string(out, kind.as_bytes())?;
            write!(out, r#","start":{start},"end":{end},"line":{line},"column":{column},"text":"#)?;
            write_json_string(out, &input[start..end])?;
            return writeln!(out, "}}");
        }
        write!(out, "{}\t{start}\t{end}", printable(kind))?;
        if self.line_numbers {
            write!(out, "\t{line}\t{column}")?;
        }
        if self.text {
            write!(out, "\t{}", fmt::from_fn(|f| write_quoted(f, &input[start..end])))?;
        }
        writeln!(out)
    }
}
