//! Reads the grammars of Lark, the parsing library for Python, with the meaning that Lark gives them.
//!
//! Lark's lexer and its trees depend on just how it expands a grammar. So this reader makes the
//! model itself, in the steps of [`read`], and shares no expansion with the other formats.

mod common;
mod conflicts;
mod expand;
mod files;
mod host;
mod indenter;
mod instances;
mod lexer;
mod options;
mod pattern;
mod python;
mod rules;
mod scope;
mod syntax;
mod terminals;
mod token;

use rustc_hash::{FxHashMap, FxHashSet};

use crate::diagnostic::{Diagnostic, Fallible, Place};
use crate::limits::{Budget, Limits};
use crate::model::{DefaultReductions, Grammar};
pub use conflicts::ties;
use expand::Alternative;
pub use host::{Host, Imported, Written};
pub use indenter::Indenter;
use lexer::Candidate;
pub use options::{Algorithm, Lexer, Options, Priority};
use rules::Assembly;

/// Reads `text`, and gives the grammar with the warnings. A `start` that is not among those of
/// `options` takes their place.
///
/// Each file that is imported is added to `files`, and a place in the n-th has the file
/// [`Extension`](crate::diagnostic::File::Extension) n.
pub fn read(
    text: &str,
    options: &Options,
    start: Option<&str>,
    limits: &Limits,
    files: &mut Vec<Imported>,
) -> Fallible<(Grammar, Vec<Diagnostic>)> {
    let (kind, flags, starts) = (kind_of_lexer(options)?, flags(options)?, starts(options, start));
    let budget = &mut Budget::new(limits);
    let (scope, bodies) = scope::Loader { options, flags, limits, budget, files }.load(text)?;
    let patterns = &mut Budget::for_patterns(limits);
    let mut terminals = terminals::Terminals::new(&scope, &bodies, flags, limits, patterns)?;
    let instances = instances::instances(&scope, &bodies, &mut terminals, budget)?;
    let mut rules = expand::expand(instances, budget)?;
    rules::drop_unused(&mut rules, &starts);
    rules::check_names(&rules, &starts, &scope)?;

    let symbols = rules.iter().flat_map(|rule| &rule.alternatives).flat_map(Alternative::symbols);
    let mut unspelled: FxHashMap<_, _> =
        (symbols.chain(&scope.ignored).filter(|it| it.is_terminal))
            .map(|name| (name.text.clone(), name.place))
            .collect();
    let mut terminals = terminals.all;
    terminals.retain(|it| unspelled.remove(&it.name).is_some() || options.keeps(&it.name));
    let ignored: FxHashSet<_> = scope.ignored.iter().map(|name| &name.text).collect();
    if let Some(host) = &options.host {
        terminals::edit(&**host, &mut terminals, |it| ignored.contains(&it.name))?;
    }
    let (mut assembly, mut candidates) =
        (Assembly::of_useful(rules, &starts, options)?, Vec::new());
    for spelled in &terminals {
        let is_used = assembly.terminals.contains_key(&spelled.name);
        let (terminal, pattern) =
            (assembly.terminal(&spelled.name, spelled.place), &spelled.pattern);
        let info = &mut assembly.grammar.terminals[terminal];
        info.place = spelled.place;
        info.literal = pattern.is_string.then(|| pattern.text.to_string());
        info.display = (!pattern.is_string && spelled.name.starts_with("__"))
            .then(|| format!("/{}/", pattern.text));
        let (priority, is_ignored) =
            (options.priority.of(spelled.priority), ignored.contains(&spelled.name));
        candidates.push(Candidate { spelled, terminal, priority, is_ignored, is_used });
    }
    let indentation = options.indenter.as_ref().map(|indenter| {
        unspelled.retain(|name, _| !indenter.makes(name));
        let own = indenter.own().map(|name| assembly.terminal(&name.into(), Place::default()));
        indenter.resolve(own, |name| assembly.terminals.get(name).copied())
    });
    let mut grammar = assembly.grammar;
    crate::lower::check_count(&grammar)?;
    grammar.lexer = lexer::lexer(candidates, flags, kind, limits)?;
    grammar.lexer.indentation = indentation.transpose()?;
    grammar.settings.is_contextual = kind != Lexer::Basic;
    // Lark scans in the state after a shift, so no reduction may come before the token is known.
    grammar.settings.default_reductions =
        (kind != Lexer::Basic).then_some(DefaultReductions::Accepting);
    grammar.settings.glr = (options.parser == Algorithm::Earley)
        .then(|| grammar.nonterminals[grammar.entries[0].symbol].place);
    let mut warnings: Vec<_> =
        unspelled.iter().map(|(name, &place)| only_declared(name, place)).collect();
    warnings.sort_by_key(|warning| warning.place);
    Ok((grammar, warnings))
}

fn kind_of_lexer(options: &Options) -> Fallible<Lexer> {
    let refusal = match (options.parser, options.lexer) {
        (_, Some(Lexer::Basic)) => return Ok(Lexer::Basic),
        (Algorithm::Lalr, None | Some(Lexer::Contextual)) => return Ok(Lexer::Contextual),
        (Algorithm::Earley, None) if options.indenter.is_some() => return Ok(Lexer::Basic),
        (Algorithm::Earley, Some(Lexer::Contextual)) => "the contextual lexer needs `parser=lalr`",
        (Algorithm::Lalr, Some(_)) => "the dynamic lexer needs `parser=earley`",
        _ if options.indenter.is_some() => "an indenter cannot work with the dynamic lexer",
        (Algorithm::Earley, dynamic) => return Ok(dynamic.unwrap_or(Lexer::Dynamic)),
    };
    Err(Diagnostic::error(None, refusal).into())
}

fn flags(options: &Options) -> Fallible<python::Flags> {
    let mut flags = python::Flags::of_dialect(options.regex);
    let set = options.regex_flags.chars().try_for_each(|letter| flags.set(letter, true));
    set.map_err(|cause| Diagnostic::error(None, format!("invalid `g_regex_flags`: {cause}")))?;
    Ok(flags)
}

fn starts<'a>(options: &'a Options, chosen: Option<&'a str>) -> Vec<&'a str> {
    let mut seen = FxHashSet::default();
    let starts: Vec<_> =
        options.starts.iter().map(String::as_str).filter(|it| seen.insert(*it)).collect();
    match chosen.or(starts.first().copied()).unwrap_or("start") {
        start if starts.contains(&start) => starts,
        other => vec![other],
    }
}

fn only_declared(name: &str, place: Place) -> Diagnostic {
    Diagnostic::warning(place, format!("no text is a `{name}`, since that is only declared"))
        .with_note(
            "if an `Indenter` makes it, pass `--lark postlex=indenter` or set `Options::indenter`",
        )
}
