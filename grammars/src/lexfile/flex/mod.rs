//! Reads flex files: their three sections, then each rule's pattern and action.

mod action;
mod arithmetic;
mod bytes;
mod call;
mod caveats;
mod code;
mod collect;
mod declaration;
mod expression;
mod hints;
mod keywords;
mod macros;
mod memory;
mod notices;
mod pattern;
mod reading;
mod rules;
mod sections;
mod states;
mod syntax;
mod underflow;
mod value;
mod walk;

use cranelift_entity::EntitySet;
use regex_syntax::hir::{Dot, Hir};
use rustc_hash::FxHashMap;

use self::action::{Case, Effect};
use self::code::Code;
use self::keywords::Written;
use self::macros::Pasted;
use self::notices::Notice;
use self::pattern::Parsed;
use self::rules::{Entry, Rules};
use self::sections::Rule;
use super::Companions;
use super::builder::Builder;
use super::source::Source;
use crate::diagnostic::{Diagnostic, Fallible, File, Place};
use crate::model::{LexerMode, ModeChange, Outcome, Pattern};

/// The pattern of flex's default rule.
const ANY: &str = r".|\n";

pub(super) fn read(
    source: Source<'_>,
    companions: Companions<'_>,
    builder: &mut Builder<'_>,
) -> Fallible<()> {
    let pasted = Pasted::new();
    let mut file = sections::read(source, None, builder)?;
    let mut written = std::mem::take(&mut file.rules);
    let mode_count = builder.all_modes().len();
    let overrides = companions.overrides.map(|text| Source::of(File::Override, text));
    let mut overrides =
        overrides.map(|text| sections::read(text, Some(&file), builder)).transpose()?;
    if let Some(overrides) = &mut overrides {
        written = overridden(written, std::mem::take(&mut overrides.rules), mode_count);
    }
    let files: Vec<_> = [&file].into_iter().chain(&overrides).collect();
    let mut code = Code::new(&files, &written, companions.grammar, &pasted, builder)?;
    let mut with_words = Vec::new();
    for rule in written {
        let words = code.macros.active_words(rule.action, builder)?;
        if let Some(name) = code.macros.deciding_name(rule.action) {
            code.notices.get_mut().add(Notice::Undefined, rule.action.place(), name);
        }
        with_words.push((rule, words));
    }
    let mut written = keywords::spell_out(with_words, &pasted, builder)?;
    if code.macros.defined.contains_key("YY_BREAK") {
        let matching = written.iter_mut().filter(|(rule, _)| rule.pattern.is_some());
        matching.for_each(|(_, words)| words.extend([";", "YY_BREAK"]));
    }
    // The skeleton shows `ECHO` as this rule, which therefore must not come before the others.
    let has_echo = code.macros.defined.contains_key("ECHO");
    written.sort_by_key(|(rule, _)| {
        has_echo
            && rule.place.file == File::Override
            && rule.text == ANY
            && rule.modes.len() == mode_count
    });
    survey(&written, &mut code, builder)?;
    let mut rules = Rules::new(&code, builder);
    let first =
        surroundings(&mut rules, file.entry_code.iter().find(|it| !it.trim().is_empty()).copied())?;
    let (at_end, others): (Vec<_>, Vec<_>) =
        written.into_iter().partition(|(rule, _)| rule.pattern.is_none());
    others.iter().try_for_each(|(rule, words)| rules.add(rule, words))?;
    let served = rules_for_the_end(&mut rules, at_end, source)?;
    let is_replaced = |(rule, _): &Written<'_>| rule.text == ANY && rule.modes.len() == mode_count;
    let has_default_rule =
        files.iter().all(|file| file.has_default_rule) && !others.iter().any(is_replaced);
    default_rules(&mut rules, has_default_rule, &served)?;
    rules.check_yymore()?;
    rules.warn();
    let mut entries = rules.entries;
    code.notices.take().warn(builder);
    let doubt = caveats::warn(&code, source, companions.grammar, builder);
    if code.only_actions_push {
        entries = underflow::reject(entries);
    }
    let entries = collect::join_strings(entries, first, builder);
    let mut entries = states::expand(entries, first, &code.memory, builder)?;
    rules::report_failures(&mut entries, builder);
    add_patterns(entries, builder)?;
    builder.start_in(first);
    // Whoever writes an override file has seen the warnings, and answers for the tokens.
    if let Some(doubt) = doubt.filter(|_| companions.overrides.is_none()) {
        doubt.raise(builder);
    }
    Ok(())
}

/// Adds the rules for `<<EOF>>`, and gives the modes that have one. As in flex, the first counts.
fn rules_for_the_end<'a>(
    rules: &mut Rules<'a, '_, '_>,
    mut at_end: Vec<Written<'a>>,
    source: Source<'a>,
) -> Fallible<EntitySet<LexerMode>> {
    let mut served = EntitySet::new();
    at_end.sort_by_key(|(rule, _)| rule.conditions.is_none() && rule.place.file == File::Override);
    // An override may stand in for what `yywrap` does, too.
    let first = at_end.iter().take_while(|it| it.0.place.file == File::Override).count();
    at_end.splice(first..first, errors_of_yywrap(rules, source)?);
    let mut general = false;
    for (mut rule, words) in at_end {
        rule.modes.retain(|&mode| served.insert(mode));
        if !rule.modes.is_empty() {
            rules.add(&rule, &words)?;
        } else if general && rule.place.file == File::Lexer {
            let warning = Diagnostic::warning(rule.place, "this rule never runs");
            let note =
                "an earlier `<<EOF>>` rule is for all start conditions that had none by then";
            rules.builder.warn(warning.with_note(note));
        }
        general |= rule.conditions.is_none();
    }
    Ok(served)
}

/// A rule for the modes in which `yywrap`, which runs before any rule, makes the end an error.
fn errors_of_yywrap<'a>(
    rules: &mut Rules<'a, '_, '_>,
    source: Source<'a>,
) -> Fallible<Option<Written<'a>>> {
    let Some(name) = rules.code.yywrap().and_then(|name| source.piece(name)) else {
        return Ok(None);
    };
    let (words, place) = (vec![name.text, "(", ")", ";"], name.place());
    let cases = cases_of(&words, None, place, rules)?.into_iter();
    let errors = cases.filter(is_rejection).flat_map(|case| case.modes);
    let (modes, conditions) = (errors.collect(), Some("*".into()));
    let rule = Rule { modes, conditions, text: "<<EOF>>", pattern: None, place, action: name };
    Ok(Some((rule, words)))
}

fn is_rejection(case: &Case) -> bool {
    case.verdict.as_ref().is_ok_and(|effect| effect.outcome == Outcome::Reject)
}

/// Finds the values that `rules` put in the scanner's memory.
fn survey<'a>(
    rules: &[Written<'a>],
    code: &mut Code<'a>,
    builder: &mut Builder<'_>,
) -> Fallible<()> {
    if code.memory.variables.is_empty() {
        return Ok(());
    }
    let uses_memory = |(_, words): &&Written<'a>| {
        code.macros
            .reached_from(words.iter().copied())
            .iter()
            .any(|it| code.memory.find(it).is_some())
    };
    let users: Vec<_> = rules.iter().filter(uses_memory).collect();
    // The second round reaches what a rule sets only after it has read a variable.
    for (rule, words) in users.iter().chain(&users) {
        let (place, head) = (rule.action.place(), rule.pattern.as_ref().map(|parsed| &parsed.head));
        let action = code.parse(words, place, builder)?;
        let (_, remarks) = action::read(&action, (head, &rule.modes), place, code, builder)?;
        remarks.written.into_iter().for_each(|binding| code.memory.learn(binding));
    }
    Ok(())
}

/// `rules`, where `overrides` replace those with their pattern and start conditions, or else
/// come first. Only the first `mode_count` modes are known to both.
fn overridden<'a>(
    rules: Vec<Rule<'a>>,
    overrides: Vec<Rule<'a>>,
    mode_count: usize,
) -> Vec<Rule<'a>> {
    let key = |rule: &Rule<'a>| {
        let modes = rule.modes.iter().filter(|mode| (mode.as_u32() as usize) < mode_count);
        (
            rule.text,
            modes.copied().collect::<Vec<_>>(),
            rule.pattern.is_none() && rule.conditions.is_none(),
        )
    };
    let mut replacing: FxHashMap<_, Vec<_>> =
        rules.iter().map(|it| (key(it), Vec::new())).collect();
    let mut result = Vec::new();
    for rule in overrides {
        replacing.get_mut(&key(&rule)).unwrap_or(&mut result).push(rule);
    }
    replacing.retain(|_, others| !others.is_empty());
    for rule in rules {
        match replacing.get_mut(&key(&rule)) {
            Some(others) => result.append(others),
            None => result.push(rule),
        }
    }
    result
}

/// Follows the code that runs outside the rules, and gives the mode that scanning starts in.
fn surroundings<'a>(
    rules: &mut Rules<'a, '_, '_>,
    entry: Option<Source<'a>>,
) -> Fallible<LexerMode> {
    let code = rules.code;
    let defined = |name| code.macros.defined.get(name).map(|it| it.name);
    if let Some(name) = defined("YY_USER_ACTION") {
        let cases = cases_of(&[name.text], Some(&bytes::anything()), name.place(), rules)?;
        match cases.iter().find_map(|case| case.verdict.as_ref().err()) {
            Some(reason) => pass_over("`YY_USER_ACTION`", reason, name.place(), rules.builder),
            None if cases.iter().all(|case| case.verdict == Ok(Effect::plain(Outcome::Skip))) => {}
            // No scanner rejects everything, so a name was taken for a report by mistake.
            None if cases.iter().all(is_rejection) => {}
            None => rules.user_action = vec![name.text],
        }
    }
    let mut first = None;
    if let Some(name) = defined("YY_USER_INIT") {
        first = entered_by("`YY_USER_INIT`", &[name.text], name.place(), rules)?;
    }
    if let Some(block) = entry {
        rules.entry_mode = entered_by(
            "the code before the first rule",
            &code.entry,
            block.trimmed().place(),
            rules,
        )?;
    }
    Ok(rules.entry_mode.or(first).unwrap_or(LexerMode::INITIAL))
}

/// What `words` do in any mode, on a match of `head` or else at the end of the input.
fn cases_of<'a>(
    words: &[&'a str],
    head: Option<&Hir>,
    place: Place,
    rules: &mut Rules<'a, '_, '_>,
) -> Fallible<Vec<Case>> {
    let (statement, modes) =
        (rules.code.parse(words, place, rules.builder)?, rules.builder.all_modes());
    let (cases, remarks) =
        action::read(&statement, (head, &modes), place, rules.code, rules.builder)?;
    if let Some(name) = remarks.dropped {
        rules.code.notices.borrow_mut().add(Notice::Hook, place, &name);
    }
    Ok(cases)
}

/// The mode that `words` enter, if they do that and nothing else.
fn entered_by<'a>(
    what: &str,
    words: &[&'a str],
    place: Place,
    rules: &mut Rules<'a, '_, '_>,
) -> Fallible<Option<LexerMode>> {
    let mut cases = cases_of(words, Some(&bytes::anything()), place, rules)?;
    let reason = match cases.pop().map(|case| case.verdict) {
        Some(Err(reason)) => reason,
        Some(Ok(mut effect)) if cases.is_empty() => {
            // These are only the first values of the scanner's own variables.
            effect.sets.clear();
            match (effect.steering.changes.pop(), effect == Effect::plain(Outcome::Skip)) {
                (None, true) => return Ok(None),
                (Some(ModeChange::Begin(mode)), true) => return Ok(Some(mode)),
                _ => "it does more than `BEGIN`".into(),
            }
        }
        _ => "C code chooses what it does".into(),
    };
    pass_over(what, &reason, place, rules.builder);
    Ok(None)
}

fn pass_over(what: &str, reason: &str, place: Place, builder: &mut Builder<'_>) {
    let warning = Diagnostic::warning(place, format!("{what} cannot be followed: {reason}"));
    builder.warn(warning.with_note("it is left out, so the tokens may differ from flex's"));
}

/// Adds flex's own rules, whose actions are macros that the file may define again.
fn default_rules<'a>(
    rules: &mut Rules<'a, '_, '_>,
    for_text: bool,
    served: &EntitySet<LexerMode>,
) -> Fallible<()> {
    let defined = &rules.code.macros.defined;
    let nowhere = Source::of(File::Lexer, "");
    let rule = |text, modes, pattern, action: Source<'a>| Rule {
        modes,
        conditions: Some("*".into()),
        text,
        pattern,
        place: action.place(),
        action,
    };
    if let Some(definition) = defined.get("yyterminate") {
        let modes = rules.builder.all_modes().into_iter().filter(|&mode| !served.contains(mode));
        let rule =
            Rule { conditions: None, ..rule("<<EOF>>", modes.collect(), None, definition.name) };
        rules.add(&rule, &["yyterminate", "(", ")", ";"])?;
    }
    if for_text {
        let hir = Hir::dot(if rules.builder.raw_bytes() { Dot::AnyByte } else { Dot::AnyChar });
        let parsed = Parsed { head: bytes::anything(), hir, trailing: Some(0), size: 0 };
        let echo = defined.get("ECHO").map(|it| it.name);
        let mut rule = rule(ANY, rules.builder.all_modes(), Some(parsed), echo.unwrap_or(nowhere));
        // So that no lint takes it for a rule that someone wrote.
        rule.place.end = rule.place.start;
        rules.add(&rule, echo.map(|name| name.text).as_slice())?;
    }
    Ok(())
}

fn add_patterns(entries: Vec<Entry>, builder: &mut Builder<'_>) -> Fallible<()> {
    // These carry a match on to the end of its last character. They come after all that were
    // written, because flex would prefer a rule that matches that much by itself.
    let (mut completions, mut defaults) = (Vec::new(), Vec::new());
    for Entry { pattern, size, is_at_end, .. } in entries {
        let has_context =
            pattern.trailing > 0 || pattern.extras.as_ref().is_some_and(|it| it.head.is_some());
        if is_at_end {
            builder.push_at_end(pattern)?;
        } else if pattern.place.range().is_empty() {
            defaults.push(pattern);
        } else {
            if !builder.raw_bytes() && !has_context && bytes::may_split(&pattern.hir) {
                builder.charge(size, pattern.place)?;
                completions.push(Pattern {
                    hir: bytes::completed(pattern.hir.clone()),
                    ..pattern.clone()
                });
            }
            builder.push(pattern)?;
        }
    }
    completions.into_iter().chain(defaults).try_for_each(|pattern| builder.push(pattern))
}
