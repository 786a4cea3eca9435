//! `lrmix check`

use std::io::Write;

use clap::Args;
use lrmix::Diagnostic;
use lrmix::inspect::{Scrutiny, Summary};
use serde_json::{Value, json};

use super::console::{Console, Destination};
use super::options::ParserOptions;
use super::outcome::{Outcome, Status};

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
    /// Print only a file to fill in for --override, with the flex rules that cannot be followed
    #[arg(long, requires = "lexer", conflicts_with_all = ["json", "verify", "deny_warnings"])]
    skeleton: bool,
    #[command(flatten)]
    options: ParserOptions,
}

impl Arguments {
    pub fn run(&self, console: &mut Console) -> Outcome {
        let parser = self.options.builder(console)?.build()?;
        if self.skeleton {
            write!(console, "{}", parser.override_skeleton())?;
            return Ok(Status::Success);
        }
        let report = parser.report(match (self.json, self.deny_warnings) {
            (true, true) => Scrutiny::Warnings,
            (true, false) => Scrutiny::Counts,
            (false, _) => Scrutiny::Counterexamples,
        })?;
        let is_denied = self.deny_warnings
            && (console.has_warned() || !parser.report(Scrutiny::Warnings)?.findings.is_empty());
        report.findings.iter().try_for_each(|finding| console.report(finding))?;
        let mut status = Status::of_findings(&report.findings);
        if is_denied && status == Status::Success {
            console
                .report(&Diagnostic::error("`--deny-warnings` refuses a grammar with warnings"))?;
            status = Status::Rejected;
        }
        if self.verify {
            parser.verify()?;
        }
        if self.json {
            writeln!(console, "{}", to_json(&report.summary, self.verify))?;
        } else {
            if !report.overlaps.is_empty() {
                writeln!(console, "tokens that overlap:\n  {}", report.overlaps.join("\n  "))?;
            }
            let verdict = if self.verify {
                "\nverified: the residual parser keeps the stack invariant"
            } else {
                ""
            };
            writeln!(console, "{}{verdict}", report.summary)?;
        }
        Ok(status)
    }
}

fn to_json(counts: &Summary, is_verified: bool) -> Value {
    json!({
        "states": counts.states,
        "conflicts": {"shift_reduce": counts.shift_reduce, "reduce_reduce": counts.reduce_reduce},
        "settled_by_precedence": counts.settled,
        "terminals": counts.terminals,
        "nonterminals": counts.nonterminals,
        "rules": counts.rules,
        "mode": format!("{:?}", counts.mode).to_lowercase(),
        "k": counts.k,
        "verified": is_verified,
    })
}
