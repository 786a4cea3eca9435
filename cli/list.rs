//! `lrmix list`

use std::io::Write;

use clap::Args;
use lrmix_diagnostics::spec;
use lrmix_grammars::library;
use lrmix_grammars::suggest::nearest;
use lrmix_interpreter::bundled_source;

use super::console::Console;
use super::options::PROGRAMS;
use super::outcome::{Outcome, Status, usage};
use super::specialize::SAMPLES;

const EXAMPLES: &str = "\
Examples:
  lrmix list
  lrmix list calc > mine.y
  lrmix list json.errors > mine.errors
  lrmix list cps > mine.mix";

#[derive(Args)]
#[command(after_help = EXAMPLES)]
pub struct Arguments {
    /// Print the text of this one
    name: Option<String>,
}

/// A bundled file.
struct Entry {
    name: String,
    description: String,
    text: &'static str,
}

impl Entry {
    fn new(name: impl Into<String>, description: impl Into<String>, text: &'static str) -> Self {
        Self { name: name.into(), description: description.into(), text }
    }
}

fn sections() -> Vec<(&'static str, Vec<Entry>)> {
    let grammars = library::ALL.iter().map(|it| Entry::new(it.name, it.description, it.text));
    let specifications = spec::library::ALL.iter().map(|&(grammar, text)| {
        Entry::new(format!("{grammar}.errors"), format!("The messages of `{grammar}`"), text)
    });
    let scanner = bundled_source("scanner").unwrap_or_default();
    let programs = PROGRAMS
        .iter()
        .map(|&(name, program, description)| Entry::new(name, description, program.text()))
        .chain([Entry::new("scanner", "The general scanner", scanner)]);
    let samples =
        SAMPLES.iter().map(|&(name, text, description)| Entry::new(name, description, text));
    vec![
        ("Grammars", grammars.collect()),
        ("Error specifications", specifications.collect()),
        ("General programs", programs.collect()),
        ("Programs for `lrmix specialize`", samples.collect()),
    ]
}

impl Arguments {
    pub fn run(&self, console: &mut Console) -> Outcome {
        let sections = sections();
        let entries = || sections.iter().flat_map(|(_, entries)| entries);
        if let Some(name) = &self.name {
            let name = name.trim_end_matches(".y").trim_end_matches(".mix");
            let entry = entries().find(|entry| entry.name == name).ok_or_else(|| {
                usage(match nearest(name, entries().map(|entry| &*entry.name)) {
                    Some(near) => {
                        format!("nothing bundled is called `{name}`; did you mean `{near}`?")
                    }
                    None => {
                        format!("nothing bundled is called `{name}`; `lrmix list` has the names")
                    }
                })
            })?;
            console.write_all(entry.text.as_bytes())?;
            return Ok(Status::Success);
        }
        let width = entries().map(|entry| entry.name.len()).max().unwrap_or(0);
        for (title, entries) in &sections {
            writeln!(console, "{title}:")?;
            for Entry { name, description, .. } in entries {
                writeln!(console, "  {name:width$}  {description}")?;
            }
            writeln!(console)?;
        }
        writeln!(console, "`lrmix list NAME` prints one, as a start for your own.")?;
        Ok(Status::Success)
    }
}
