//! `lrmix check`

use std::io::Write;

use clap::Args;
use lrmix_diagnostics::check::{Report, Summary, check, check_briefly};
use serde_json::{Value, json};

use super::console::{Console, Destination};
use super::options::ParserOptions;
use super::outcome::{Outcome, Status};
use crate::Diagnostic;

/// Finding a place takes a pass over the grammar's text, and nobody reads more.
const MOST_DIAGNOSTICS: usize = 1000;

const EXAMPLES: &str = "\
Examples:
  lrmix check parser.y
  lrmix check parser.y --mode ielr --json
  lrmix check parser.y --deny-warnings
  lrmix check lua --verify";

#[derive(Args)]
#[command(after_help = EXAMPLES)]
pub struct Arguments {
    /// Print only the counts, as JSON, and search for no counterexample
    #[arg(long)]
    json: bool,
    /// Also check the residual parser against the stack invariant
    #[arg(long)]
    verify: bool,
    /// Exit with 1 if there is a warning. Conflicts that %expect declares do not count
    #[arg(long)]
    deny_warnings: bool,
    #[command(flatten)]
    options: ParserOptions,
}

impl Arguments {
    pub fn run(&self, console: &mut Console) -> Outcome {
        let parser = self.options.builder(console)?.build()?;
        let language = &parser.0.language;
        let Report { summary, diagnostics } = if self.json && self.deny_warnings {
            check_briefly(&language.table)?
        } else if self.json {
            let summary = Summary::of(&language.table)?;
            Report { summary, diagnostics: summary.unmet_expectations(&language.grammar) }
        } else {
            check(&language.table)?
        };
        let is_denied = self.deny_warnings
            && (console.has_warned()
                || !language.warnings.is_empty()
                || !check_briefly(&language.table)?.diagnostics.is_empty());
        let (mut status, mut unreported) = (Status::Success, 0);
        for (index, found) in language.warnings.iter().cloned().chain(diagnostics).enumerate() {
            let is_error = found.severity == lrmix_grammars::diagnostic::Severity::Error;
            status = status.max(Status::rejected_if(is_error));
            if is_error || index < MOST_DIAGNOSTICS {
                console.report(&parser.grammar().resolve(found))?;
            } else {
                unreported += 1;
            }
        }
        if unreported > 0 {
            console
                .report(&Diagnostic::warning(format!("{unreported} more warnings are left out")))?;
        }
        if is_denied && status == Status::Success {
            console
                .report(&Diagnostic::error("`--deny-warnings` refuses a grammar with warnings"))?;
            status = Status::Rejected;
        }
        if self.verify {
            parser.verify()?;
        }
        if self.json {
            writeln!(console, "{}", to_json(&summary, self.verify))?;
        } else {
            let verdict = if self.verify {
                "\nverified: the residual parser keeps the stack invariant"
            } else {
                ""
            };
            writeln!(console, "{summary}{verdict}")?;
        }
        Ok(status)
    }
}

fn to_json(summary: &Summary, is_verified: bool) -> Value {
    json!({
        "states": summary.states,
        "conflicts": {"shift_reduce": summary.shift_reduce, "reduce_reduce": summary.reduce_reduce},
        "settled_by_precedence": summary.settled,
        "terminals": summary.terminals,
        "nonterminals": summary.nonterminals,
        "rules": summary.rules,
        "mode": format!("{:?}", summary.mode).to_lowercase(),
        "k": summary.k,
        "verified": is_verified,
    })
}
