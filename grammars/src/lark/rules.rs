//! Puts the expanded rules and their terminals into the model.
//!
//! Invariant: a rule of a higher priority comes earlier, so it wins a reduce/reduce conflict.

use std::cmp::Reverse;
use std::rc::Rc;

use cranelift_entity::{EntityRef, PrimaryMap};
use rustc_hash::{FxHashMap, FxHashSet};

use super::expand::{Alternative, Expanded};
use super::options::Options;
use super::scope::Scope;
use super::syntax::Name;
use crate::diagnostic::{Diagnostic, Fallible, Place};
use crate::lr::deriving;
use crate::model::{
    Entry, Grammar, LabelId, LarkRule, Nonterminal, NonterminalInfo, Origin, Rule, RuleId, Slot,
    Symbol, Terminal, TerminalInfo,
};

/// Drops the rules that no other rule uses. As in Lark, rules that only use each other stay, and
/// so the lexer has their terminals.
pub(super) fn drop_unused(rules: &mut Vec<Expanded>, starts: &[&str]) {
    let positions: FxHashMap<_, _> =
        rules.iter().enumerate().map(|(at, it)| (&*it.head.name.text, at)).collect();
    let used_by = |user: usize| {
        let symbols = rules[user].alternatives.iter().flat_map(Alternative::symbols);
        symbols
            .filter_map(|name| positions.get(&*name.text).copied())
            .filter(move |&used| used != user)
    };
    let mut uses = vec![0_usize; rules.len()];
    let roots = starts.iter().filter_map(|name| positions.get(name).copied());
    (0..rules.len()).flat_map(used_by).chain(roots).for_each(|used| uses[used] += 1);
    let mut unused: Vec<_> = (0..rules.len()).filter(|&rule| uses[rule] == 0).collect();
    while let Some(rule) = unused.pop() {
        for used in used_by(rule) {
            uses[used] -= 1;
            unused.extend((uses[used] == 0).then_some(used));
        }
    }
    let mut uses = uses.into_iter();
    rules.retain(|_| uses.next() != Some(0));
}

/// Fails if `rules` lack a start symbol or a rule that they use.
pub(super) fn check_names(rules: &[Expanded], starts: &[&str], scope: &Scope) -> Fallible<()> {
    let known: FxHashSet<_> = rules.iter().map(|it| &*it.head.name.text).collect();
    if let Some(start) = starts.iter().find(|start| !known.contains(*start)) {
        let names = scope.definitions.iter().map(|it| &it.head.name).filter(|it| !it.is_terminal);
        let error = Diagnostic::error(None, format!("there is no rule `{start}` to start from"));
        let error =
            error.with_suggestion(start, names.map(|it| &*it.text).filter(|it| it != start));
        return Err(error
            .with_note("`--start` or `Builder::start` names the rule to parse")
            .into());
    }
    let mut used = rules.iter().flat_map(|it| &it.alternatives).flat_map(Alternative::symbols);
    let Some(name) = used.find(|it| !it.is_terminal && !known.contains(&*it.text)) else {
        return Ok(());
    };
    let problem =
        if scope.get(name)?.body.is_some() { "needs arguments" } else { "is only declared" };
    Err(Diagnostic::error(name.place, format!("the rule `{}` {problem}", name.text)).into())
}

/// A grammar without a lexer, and the terminal for each name.
#[derive(Default)]
pub(super) struct Assembly {
    pub grammar: Grammar,
    pub terminals: FxHashMap<Rc<str>, Terminal>,
    nonterminals: FxHashMap<Rc<str>, Nonterminal>,
    labels: FxHashMap<Rc<str>, LabelId>,
    shapes: PrimaryMap<RuleId, LarkRule>,
}

impl Assembly {
    /// The model of those of `rules` that take part in some sentence.
    pub fn of_useful(
        mut rules: Vec<Expanded>,
        starts: &[&str],
        options: &Options,
    ) -> Fallible<Self> {
        rules.sort_by_key(|rule| Reverse(options.priority.of(rule.head.priority)));
        let whole = Self::new(&rules, starts, options);
        let productive = deriving(&whole.grammar, true);
        let number = |name: &Name| whole.nonterminals[&name.text].index();
        for rule in &mut rules {
            rule.alternatives
                .retain(|it| it.symbols().all(|name| name.is_terminal || productive[number(name)]));
        }
        let mut pending: Vec<_> =
            whole.grammar.entries.iter().map(|entry| entry.symbol.index()).collect();
        if let Some(&barren) = pending.iter().find(|&&start| !productive[start]) {
            let Name { text, place, .. } = &rules[barren - 1].head.name;
            let error =
                Diagnostic::error(*place, format!("the start symbol `{text}` derives no sentence"));
            return Err(error
                .with_note("a recursive rule needs an alternative that ends the recursion")
                .into());
        }
        let mut reached = FxHashSet::default();
        while let Some(rule) = pending.pop() {
            if reached.insert(rule) {
                let symbols = rules[rule - 1].alternatives.iter().flat_map(Alternative::symbols);
                pending.extend(symbols.filter(|it| !it.is_terminal).map(number));
            }
        }
        if reached.len() == rules.len() {
            return Ok(whole);
        }
        rules.retain(|rule| reached.contains(&number(&rule.head.name)));
        Ok(Self::new(&rules, starts, options))
    }

    /// The n-th of `rules` is the nonterminal n + 1.
    fn new(rules: &[Expanded], starts: &[&str], options: &Options) -> Self {
        let mut this = Self::default();
        for spelling in ["$end", "error"] {
            this.terminal(&spelling.into(), Place::default());
        }
        let accept = NonterminalInfo {
            name: "$accept".into(),
            origin: Origin::Accept,
            ..Default::default()
        };
        this.grammar.nonterminals.push(accept);
        for Expanded { head, is_helper, .. } in rules {
            let Name { text, place, .. } = &head.name;
            let origin = if *is_helper { Origin::Helper } else { Origin::Written };
            let info = NonterminalInfo {
                name: text.to_string(),
                origin,
                spliced: text.starts_with('_'),
                rules: Vec::new(),
                place: *place,
            };
            this.nonterminals.insert(text.clone(), this.grammar.nonterminals.push(info));
        }
        for &start in starts {
            let symbol = this.nonterminals[start];
            let place = this.grammar.nonterminals[symbol].place;
            let marker = (starts.len() > 1)
                .then(|| this.terminal(&format!("YY_PARSE_{start}").into(), place));
            let rhs = marker.map(Symbol::Terminal).into_iter();
            let rhs = rhs.chain([Symbol::Nonterminal(symbol), Symbol::Terminal(Terminal::END)]);
            let rule = this.rule(Nonterminal::ACCEPT, rhs.collect(), place, LarkRule::default());
            this.grammar.entries.push(Entry { symbol, rule, marker });
        }
        for rule in rules {
            rule.alternatives
                .iter()
                .for_each(|alternative| this.alternative(rule, alternative, options));
        }
        this.grammar.lark = Some(std::mem::take(&mut this.shapes));
        this
    }

    /// The terminal called `name`, which may be a new one.
    pub fn terminal(&mut self, name: &Rc<str>, place: Place) -> Terminal {
        *self.terminals.entry(name.clone()).or_insert_with(|| {
            self.grammar.terminals.push(TerminalInfo {
                spelling: name.to_string(),
                place,
                ..Default::default()
            })
        })
    }

    fn alternative(&mut self, rule: &Expanded, alternative: &Alternative, options: &Options) {
        let (Expanded { head, title, .. }, Alternative { items, alias, place }) =
            (rule, alternative);
        let slots = items.iter().filter_map(|item| match item {
            None => options.maybe_placeholders.then_some(Slot::Placeholder),
            Some(name) if name.is_filtered && !head.keeps_tokens => Some(Slot::Filtered),
            Some(_) => Some(Slot::Kept),
        });
        let shape = LarkRule {
            title: alias.as_ref().unwrap_or(title).to_string(),
            gives_way: head.gives_way && alias.is_none(),
            keeps_tokens: head.keeps_tokens,
            priority: options.priority.of(head.priority),
            slots: slots.collect(),
        };
        let rhs = alternative.symbols().map(|name| match name.is_terminal {
            true => Symbol::Terminal(self.terminal(&name.text, name.place)),
            false => Symbol::Nonterminal(self.nonterminals[&name.text]),
        });
        let rhs = rhs.collect();
        let id = self.rule(self.nonterminals[&head.name.text], rhs, *place, shape);
        let labels = &mut self.grammar.labels;
        let label = alias
            .clone()
            .map(|it| *self.labels.entry(it).or_insert_with_key(|it| labels.push(it.to_string())));
        self.grammar.rules[id].label = label;
    }

    fn rule(
        &mut self,
        lhs: Nonterminal,
        rhs: Vec<Symbol>,
        place: Place,
        shape: LarkRule,
    ) -> RuleId {
        let id = self.shapes.push(shape);
        self.grammar.nonterminals[lhs].rules.push(id);
        self.grammar.rules.push(Rule::plain(lhs, rhs, place))
    }
}
