//! The bundled `.mix` programs. Each is read and checked once in a process, when it is first needed.

use std::sync::{Arc, Mutex, PoisonError};

use lrmix_grammars::model::Grammar;
use lrmix_grammars::scan::Nfa;
use lrmix_specializer::{Error, Program, Source};

use crate::attributes;

pub(crate) const SOURCES: &[(&str, &str)] = &[
    ("cps", include_str!("../programs/cps.mix")),
    ("direct", include_str!("../programs/direct.mix")),
    ("stack", include_str!("../programs/stack.mix")),
    ("backtrack", include_str!("../programs/backtrack.mix")),
    ("contextual", include_str!("../programs/contextual.mix")),
    ("glr", include_str!("../programs/glr.mix")),
    ("glr/words", include_str!("../programs/glr/words.mix")),
    ("foresight", include_str!("../programs/foresight.mix")),
    ("glr/lattice", include_str!("../programs/glr/lattice.mix")),
    ("forest", include_str!("../programs/forest.mix")),
    ("scanner", include_str!("../programs/scanner.mix")),
    ("scanner/duties", include_str!("../programs/scanner/duties.mix")),
    ("scanner/flex", include_str!("../programs/scanner/flex.mix")),
    ("scanner/indentation", include_str!("../programs/scanner/indentation.mix")),
    ("scanner/indenter", include_str!("../programs/scanner/indenter.mix")),
    ("scanner/guarded", include_str!("../programs/scanner/guarded.mix")),
    ("output/none", include_str!("../programs/output/none.mix")),
    ("output/reductions", include_str!("../programs/output/reductions.mix")),
    ("output/events", include_str!("../programs/output/events.mix")),
    ("output/tree", include_str!("../programs/output/tree.mix")),
    ("output/value", include_str!("../programs/output/value.mix")),
];

/// The text of the bundled program `name`, such as `cps` or `scanner`.
pub fn bundled_source(name: &str) -> Option<&'static str> {
    SOURCES.iter().find(|(known, _)| *known == name).map(|&(_, text)| text)
}

fn source(name: &str) -> Option<Source> {
    bundled_source(name).map(|text| Source::new(format!("{name}.mix"), text))
}

/// What a parser builds. It is the program that `import output` finds.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Output {
    /// Nothing.
    None,
    /// The number of each reduced rule.
    Reductions,
    /// The same, and each shifted terminal plus [`LEAF`](crate::LEAF).
    Events,
    /// A tree in post-order.
    Tree,
    /// The value of the grammar's attributes.
    Value,
}

impl Output {
    /// The number of variants.
    pub const COUNT: usize = 5;

    fn name(self) -> &'static str {
        match self {
            Self::None => "output/none",
            Self::Reductions => "output/reductions",
            Self::Events => "output/events",
            Self::Tree => "output/tree",
            Self::Value => "output/value",
        }
    }
}

/// A general LR(k) parser.
#[derive(Clone, Debug, Default)]
pub enum GeneralParser {
    /// With continuations on its stack.
    #[default]
    Cps,
    /// With calls and returns for a stack.
    Direct,
    /// With states on its stack.
    Stack,
    /// With failure continuations.
    Backtrack,
    /// With a graph of stacks.
    Glr,
    /// The user's own.
    Custom(Arc<Source>),
}

impl GeneralParser {
    /// The program that builds `output`. With `scanner`, the NFA of the grammar's patterns, it scans
    /// in context.
    pub fn program(
        &self,
        output: Output,
        grammar: &Grammar,
        scanner: Option<&Nfa>,
    ) -> Result<Program, Error> {
        let (name, own) = match self {
            // `contextual` imports it, and replaces a part.
            Self::Cps if scanner.is_some() => (None, None),
            Self::Cps => (Some("cps"), None),
            Self::Direct => (Some("direct"), None),
            Self::Stack => (Some("stack"), None),
            Self::Backtrack => (Some("backtrack"), None),
            Self::Glr if scanner.is_some() => (Some("glr/lattice"), None),
            Self::Glr if grammar.settings.is_contextual => (Some("glr/words"), None),
            Self::Glr => (Some("glr"), None),
            Self::Custom(own) => (None, Some(Source::clone(own))),
        };
        let mut parts = Vec::from_iter(name);
        // One scanner cannot be in several contexts, so the host of `glr` scans for it.
        if let Some(nfa) = scanner.filter(|_| !matches!(self, Self::Glr)) {
            parts.push("contextual");
            parts.extend(scanner_layers(grammar, nfa));
        }
        if own.is_none() && output != Output::Value {
            return assemble(parts, output);
        }
        let mut sources: Vec<_> =
            own.into_iter().chain(parts.into_iter().filter_map(source)).collect();
        if output == Output::Value {
            // These programs have many names, which a grammar's own functions must be free to have.
            let is_private = grammar.settings.is_contextual || matches!(self, Self::Glr);
            let own = attributes::sources(grammar).into_iter();
            sources.extend(own.map(|source| if is_private { source.private() } else { source }));
        }
        load(sources, output)
    }
}

fn load(sources: Vec<Source>, output: Output) -> Result<Program, Error> {
    Program::load(sources, |name| source(if name == "output" { output.name() } else { name }))
}

/// The layers of the general scanner that `grammar` needs. Each replaces functions of the scanner,
/// so a lexer pays for reading only those that it uses.
fn scanner_layers(grammar: &Grammar, nfa: &Nfa) -> Vec<&'static str> {
    let gives_back = grammar.lexer.patterns.values().any(|pattern| pattern.trailing > 0);
    let parts = [
        ("scanner/flex", gives_back || nfa.actions().has_extras()),
        ("scanner/guarded", nfa.reach_behind() > 0),
        ("scanner/duties", nfa.actions().has_duties()),
        ("scanner/indenter", nfa.actions().indentation().is_some_and(|it| it.is_larks)),
        ("scanner/indentation", nfa.actions().indentation().is_some()),
    ];
    parts.into_iter().filter_map(|(name, is_needed)| is_needed.then_some(name)).collect()
}

/// The program that is made of the bundled `parts`, of which the earlier ones hold.
fn assemble(parts: Vec<&'static str>, output: Output) -> Result<Program, Error> {
    static READ: Mutex<Vec<(Vec<&str>, Output, Program)>> = Mutex::new(Vec::new());
    let read = || READ.lock().unwrap_or_else(PoisonError::into_inner);
    if let Some((.., program)) = read().iter().find(|it| it.0 == parts && it.1 == output) {
        return Ok(program.clone());
    }
    let program = load(parts.iter().copied().filter_map(source).collect(), output)?;
    read().push((parts, output, program.clone()));
    Ok(program)
}

pub(crate) fn scanner(grammar: &Grammar, nfa: &Nfa) -> Result<Program, Error> {
    assemble([scanner_layers(grammar, nfa), vec!["scanner"]].concat(), Output::None)
}
