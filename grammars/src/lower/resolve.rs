//! The order in which names get their meanings.

use cranelift_entity::EntitySet;

use super::built_in::BuiltIn;
use super::report::Report;
use super::symbols::{Meaning, Symbols, Uses, each_use};
use super::{annotate, terminals};
use crate::definition::{Declaration, Definition};
use crate::model::Grammar;

impl Symbols {
    /// Fills in the terminals of `grammar`, and the nonterminals that the author wrote.
    pub fn resolve(definition: &Definition, grammar: &mut Grammar, report: &mut Report) -> Self {
        let uses = Uses::of(definition);
        let mut symbols = Self::default();
        terminals::resolve(definition, &uses, &mut symbols, grammar, report);
        for declaration in &definition.declarations {
            let mentions = match declaration {
                Declaration::Token { token, .. } => std::slice::from_ref(token),
                Declaration::Fallback { keywords, .. } => keywords,
                _ => continue,
            };
            for mention in mentions {
                symbols.declared.extend(symbols.terminal(mention.name));
            }
        }
        annotate::terminals(definition, &uses, &symbols, grammar, report);
        symbols.add_nonterminals(definition, &uses, grammar, report);
        for (name, entry) in
            definition.names.iter().filter(|&(name, _)| uses.in_rules[name].is_some())
        {
            if let Meaning::Undefined = symbols.meanings[name]
                && let Some(built_in) = BuiltIn::named(&entry.spelling)
            {
                symbols.meanings[name] = Meaning::BuiltIn(built_in);
            }
        }
        let mut reported = EntitySet::new();
        for alternative in &definition.alternatives {
            each_use(alternative, &alternative.items, &mut |mention, arguments| {
                if !symbols.accepts(mention.name, arguments) && !reported.contains(mention.name) {
                    reported.insert(mention.name);
                    report.error_with(|| symbols.misuse(definition, mention, arguments));
                }
            });
        }
        symbols
    }
}
