//! Spells out a rule such as `[a-z]+ return K_##yytext;`, with which an override file stands in for
//! a table of keywords. It is one rule for each word of its pattern that a token is named after.

use regex_automata::meta::Regex;
use regex_syntax::hir::{Class, Hir, Look};
use rustc_hash::FxHashSet;

use super::bytes;
use super::macros::Pasted;
use super::pattern::Parsed;
use super::sections::Rule;
use super::syntax::{Words, is_keyword};
use crate::diagnostic::Fallible;
use crate::lexfile::builder::Builder;
use crate::lexfile::c_tokens::is_identifier;
use crate::lexfile::source::fail;

/// A rule and the words of its action.
pub(super) type Written<'a> = (Rule<'a>, Words<'a>);

/// An action with a hole for the name of a token.
struct Template<'a, 'b> {
    before: &'b [&'a str],
    prefix: &'a str,
    suffix: &'a str,
    after: &'b [&'a str],
}

impl<'a, 'b> Template<'a, 'b> {
    fn of(words: &'b [&'a str]) -> Option<Self> {
        let at =
            words.windows(2).position(|it| it == ["##", "yytext"] || it == ["yytext", "##"])?;
        let at = at + usize::from(words[at] == "##");
        let (before, prefix) = match words[..at] {
            [ref before @ .., name, "##"] if is_identifier(name) && !is_keyword(name) => {
                (before, name)
            }
            [ref before @ .., "##"] => (before, ""),
            _ => (&words[..at], ""),
        };
        let (suffix, after) = match words[at + 1..] {
            ["##", name, ref after @ ..] => (name, after),
            _ => ("", &words[at + 1..]),
        };
        Some(Self { before, prefix, suffix, after })
    }
}

pub(super) fn spell_out<'a>(
    rules: Vec<Written<'a>>,
    pasted: &'a Pasted,
    builder: &mut Builder<'_>,
) -> Fallible<Vec<Written<'a>>> {
    if rules.iter().all(|rule| Template::of(&rule.1).is_none()) {
        return Ok(rules);
    }
    let mentioned: FxHashSet<_> = rules.iter().flat_map(|rule| &rule.1).copied().collect();
    let mut spelled = Vec::new();
    for (rule, words) in rules {
        let Some(template) = Template::of(&words) else {
            spelled.push((rule, words));
            continue;
        };
        let Some(Parsed { hir, .. }) = rule.pattern.as_ref().filter(|it| it.hir == it.head) else {
            return fail(rule.place, "a rule with `##yytext` must match words, with no context");
        };
        // An open pattern would also match the names of tokens such as `NUMBER`.
        let is_open = hir.properties().maximum_len().is_none();
        let mut names = builder.names.constants();
        names.retain(|name| !(is_open && mentioned.contains(name.as_str())));
        builder.charge(names.iter().map(String::len).sum(), rule.place)?;
        let keywords = keywords(hir, &template, &names);
        if keywords.is_empty() {
            return fail(rule.place, "no token is named after a word that this pattern matches");
        }
        for (hir, name) in keywords {
            let name = &pasted[pasted.push(name.into())][..];
            builder.charge(words.len(), rule.place)?;
            spelled.push((
                rule.matching(Some(hir)),
                [template.before, &[name], template.after].concat(),
            ));
        }
    }
    Ok(spelled)
}

/// The words of `pattern`, each with the one of `names` that it makes.
fn keywords<'n>(
    pattern: &Hir,
    template: &Template<'_, '_>,
    names: &'n [String],
) -> Vec<(Hir, &'n str)> {
    let whole = Hir::concat(vec![Hir::look(Look::Start), pattern.clone(), Hir::look(Look::End)]);
    let config = Regex::config().utf8_empty(false).auto_prefilter(false);
    let Ok(regex) = Regex::builder().configure(config).build_from_hir(&whole) else {
        return Vec::new();
    };
    let mut found = Vec::new();
    for name in names {
        let word =
            name.strip_prefix(template.prefix).and_then(|it| it.strip_suffix(template.suffix));
        let Some(word) = word.filter(|word| !word.is_empty()) else { continue };
        let forms = [word.to_owned(), word.to_ascii_lowercase(), word.to_ascii_uppercase()];
        let matches = forms.each_ref().map(|form| regex.is_match(form));
        let Some(form) = matches.iter().position(|&it| it) else { continue };
        let either_case = word.bytes().map(|byte| {
            let mut class = bytes::range(byte, byte);
            class.case_fold_simple();
            Hir::class(Class::Bytes(class))
        });
        let hir = match matches {
            [_, true, true] => Hir::concat(either_case.collect()),
            _ => Hir::literal(forms[form].as_bytes()),
        };
        found.push((form, hir, name.as_str()));
    }
    // Of `K_nor` and `K_NOR`, the one that is spelled like the word wins.
    found.sort_by_key(|keyword| keyword.0);
    found.into_iter().map(|(_, hir, name)| (hir, name)).collect()
}
